// Grafana's own types, made to fit JSON as it is written.
import type * as schema from '@grafana/schema';
import type * as stat from '@grafana/schema/dist/esm/raw/composable/stat/panelcfg/x/StatPanelCfg_types.gen';
import type * as timeline from '@grafana/schema/dist/esm/raw/composable/statetimeline/panelcfg/x/StateTimelinePanelCfg_types.gen';
import type * as table from '@grafana/schema/dist/esm/raw/composable/table/panelcfg/x/TablePanelCfg_types.gen';
import type * as timeseries from '@grafana/schema/dist/esm/raw/composable/timeseries/panelcfg/x/TimeSeriesPanelCfg_types.gen';
import type * as trend from '@grafana/schema/dist/esm/raw/composable/trend/panelcfg/x/TrendPanelCfg_types.gen';

// JSON has no enums: each becomes the union of its values.
export type Json<T> = T extends string ? `${T}` : T extends object ? { [K in keyof T]: Json<T[K]> } : T;

// The schema package has no types for InfluxDB's queries. These are run against a server instead.
type Query = schema.DataQuery & { rawQuery: true; query: string };
type Target = Query & { resultFormat: 'time_series' | 'table'; alias?: string };
type Annotation = Omit<schema.AnnotationQuery, 'target'> & {
  target: Query & { fromAnnotations: true; textColumn: string };
};

type Panel<Type, Options, Custom> = Omit<schema.Panel, 'type' | 'options' | 'targets' | 'fieldConfig'> & {
  type: Type;
  options: Options;
  targets: Target[];
  fieldConfig: Omit<schema.FieldConfigSource, 'defaults'> & {
    defaults: Omit<schema.FieldConfig, 'custom'> & { custom?: Partial<Custom> };
  };
};

export type Dashboard = Json<
  Omit<schema.Dashboard, 'panels' | 'annotations'> & {
    annotations: { list: Annotation[] };
    panels: Array<
      | Panel<'stat', stat.Options, never>
      | Panel<'state-timeline', timeline.Options, timeline.FieldConfig>
      | Panel<'table', table.Options, table.FieldConfig>
      | Panel<'timeseries', timeseries.Options, timeseries.FieldConfig>
      | Panel<'trend', trend.Options, trend.FieldConfig>
    >;
  }
>;
