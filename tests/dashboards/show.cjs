// Says what a panel would show, by Grafana's own transformations, overrides, units, thresholds and mappings.
// Each line of input is {panel, answers}, with InfluxDB's series for each query; one line answers it.

// The library wants a window while it loads. react-use comes first, since with a window it wants a document.
require(require.resolve('react-use', { paths: [require.resolve('@grafana/data')] }));
globalThis.window = { addEventListener() {}, localStorage: { getItem: () => null }, location: { origin: '' } };
globalThis.navigator ??= { language: 'en', languages: ['en'] };
const grafana = require('@grafana/data');
const readline = require('node:readline');

const theme = grafana.createTheme();
const COLOURS = ['green', 'orange', 'purple', 'red', 'dark-red', 'blue', 'text', 'transparent'];
const hex = (colour) => colour && grafana.colorManipulator.asHexString(colour).toLowerCase();
const NAMES = new Map(COLOURS.map((name) => [hex(theme.visualization.getColorByName(name)), name]));
const named = (colour) => NAMES.get(hex(colour)) ?? colour ?? null;

grafana.standardTransformersRegistry.setInit(() =>
  [...new Set(Object.values(grafana.standardTransformers))].map((each) => ({ id: each.id, name: each.name, transformation: each }))
);

// The server registers the settings, not the library. One that is not listed has no effect, as in Grafana.
const FOR_NUMBERS = ['min', 'max', 'fieldMinMax', 'decimals'];
const FOR_ALL = ['unit', 'displayName', 'noValue', 'color', 'mappings', 'thresholds', 'links'];
const CUSTOM = ['cellOptions', 'minWidth', 'lineStyle', 'lineWidth', 'axisLabel'];
const settings = new grafana.FieldConfigOptionsRegistry(() =>
  [...FOR_NUMBERS, ...FOR_ALL, ...CUSTOM].map((path) => ({
    id: CUSTOM.includes(path) ? `custom.${path}` : path,
    name: path,
    path,
    isCustom: CUSTOM.includes(path),
    process: grafana.identityOverrideProcessor,
    shouldApply: (field) => !FOR_NUMBERS.includes(path) || field.type === 'number',
  }))
);

function field(name, values, shownAs = name) {
  const first = values.find((value) => value !== null);
  return { name, values, type: typeof (first ?? 0), config: { displayNameFromDS: shownAs } };
}

const times = (values) => ({ name: 'Time', type: 'time', values, config: {} });

// The server's InfluxDB plug-in makes one frame of a table, and otherwise one of each series and column.
function frames(target, series) {
  if (target.resultFormat === 'table' && series.length) {
    const rows = series.flatMap((each) => each.values.map((values) => ({ tags: each.tags, values })));
    const tags = Object.keys(series[0].tags ?? {}).map((tag) => field(tag, rows.map((row) => row.tags[tag])));
    const [time, ...columns] = series[0].columns.map((name, n) => field(name, rows.map((row) => row.values[n])));
    return [grafana.createDataFrame({ fields: [times(time.values), ...tags, ...columns] })];
  }
  return series.flatMap(({ columns, tags, values }) =>
    columns.slice(1).map((column, n) => {
      const name = target.alias.replace(/\$(col|tag_(\w+))/g, (_, __, tag) => (tag ? tags[tag] : column));
      const fields = [times(values.map((row) => row[0])), field('Value', values.map((row) => row[n + 1]), name)];
      return grafana.createDataFrame({ name, fields });
    })
  );
}

function cell(display) {
  const text = grafana.formattedValueToString(display);
  return { text, colour: named(display.color), share: display.percent ?? null };
}

const transformed = (panel, data) =>
  new Promise((next, error) => grafana.transformDataFrame(panel.transformations ?? [], data).subscribe({ next, error }));

async function show({ panel, answers }) {
  const { fieldConfig, options } = panel;
  const common = { fieldConfig, theme, timeZone: 'utc', replaceVariables: (text) => text };
  const raw = await transformed(panel, panel.targets.flatMap((target, n) => frames(target, answers[n])));
  const data = grafana.applyFieldOverrides({ ...common, data: raw, fieldConfigRegistry: settings });
  if (panel.type === 'stat') {
    const values = grafana.getFieldDisplayValues({ ...common, data, reduceOptions: options.reduceOptions });
    return { value: values.map((value) => cell(value.display)) };
  }
  if (!data.length) {
    return { empty: [{ text: fieldConfig.defaults.noValue }] };
  }
  const shown = {};
  for (let frame of data) {
    const nameOf = (each) => grafana.getFieldDisplayName(each, frame, data);
    for (const { displayName, desc } of options.sortBy ?? []) {
      const column = frame.fields.findIndex((each) => nameOf(each) === displayName);
      if (column < 0) throw new Error(`no column ${displayName} to sort by`);
      frame = grafana.sortDataFrame(frame, column, desc);
    }
    for (const each of frame.fields.filter((each) => panel.type === 'table' || each.type !== 'time')) {
      const line = each.config.custom?.lineStyle?.fill ?? 'solid';
      shown[nameOf(each)] = each.values.map((value) => ({ ...cell(each.display(value)), value, line }));
    }
  }
  return shown;
}

(async () => {
  for await (const line of readline.createInterface({ input: process.stdin })) {
    console.log(JSON.stringify(await show(JSON.parse(line)).catch((error) => ({ error: error.stack }))));
  }
})();
