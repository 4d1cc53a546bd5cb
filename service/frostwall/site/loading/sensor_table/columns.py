"""The columns of a sensor table, and which of them each heading is."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

from frostwall.errors import BadInput
from frostwall.site.loading.sensor_table import words
from frostwall.site.references import suggestion
from frostwall.site.sensor_tables import SensorTable
from frostwall.site.site import MAX_SENSORS
from frostwall.tables.cells import loosely, parse_number, split_unit
from frostwall.tables.named_columns import NamedTable, read_table

# Where two headings fit one column, the earlier name wins.
_NAMES = {
    "sensor": "sensor id, sensor name, sensor no, sensor number, sensor nr, sensor tag, sensor code, "
    "fühler, fuehler, fühler id, fühler nr, messstelle, messstellen nr, messpunkt, 传感器, 传感器编号, "
    "传感器名称, 测点, 测点编号, 测点号, 测点名称, measuring point, id, tag, name, sensors, point, probe, "
    "kennung, bezeichnung, 编号, 名称",
    "chain": "chain id, chain no, string, thermistor string, borehole, borehole id, hole, hole id, kette, "
    "messkette, temperaturmesskette, bohrung, messbohrung, bohrloch, 测温链, 测温孔, 测温孔号, 测温孔编号, "
    "孔号, 钻孔, 测线, 链",
    "station": "depth, chainage, sensor depth, depth bgl, depth m bgl, depth below ground, tiefe, teufe, "
    "einbautiefe, messtiefe, stationierung, 深度, 埋深, 孔深, 测点深度, 里程, "
    "installation depth, depth m, station m, tiefe m",
    "x": "east, easting, x coordinate, rechtswert, ost, x koordinate, x坐标, x m",
    "y": "north, northing, y coordinate, hochwert, nord, y koordinate, y坐标, y m",
    "z": "z coordinate, z koordinate, z坐标, z m",
    "elevation": "höhe, hoehe, kote, 标高, 高程",
    "where": "location, place, position, description, ort, lage, einbauort, beschreibung, 位置, 安装位置, "
    "部位, 描述",
    "quantity": "measures, measurand, messgröße, messgroesse, größe, 物理量, 测量量, 监测项目",
    "unit": "units, einheit, maßeinheit, 单位",
    "limit": "limit temperature, limit value, temperature limit, alarm limit, alarm, alarm value, "
    "alarm level, grenzwert, grenztemperatur, grenze, alarmwert, alarmgrenze, 限值, 温度限值, 限值温度, "
    "极限温度, 报警值, 报警温度, limit c, limit degc",
    "warning": "warning value, warning limit, warning level, warning temperature, warn, warnung, warnwert, "
    "pre alarm, prealarm, early warning, alert level, voralarm, "
    "warngrenze, vorwarnung, 预警, 预警值, 预警温度, 警告, 警告值, warning c, warning degc",
    "tolerance": "accuracy, toleranz, genauigkeit, 容差, 精度",
    "calibration offset": "offset, cal offset, correction, calibration, korrektur, korrekturwert, "
    "kalibrierung, kalibrieroffset, 偏移, 偏移量, 修正值, 校准值, 校准偏移",
    "calibration scale": "calibration factor, cal scale, cal factor, gain, kalibrierfaktor, "
    "korrekturfaktor, 校准系数, 修正系数",
    "range from": "range min, lowest possible, messbereich von, messbereich min, 量程下限",
    "range to": "range max, highest possible, messbereich bis, messbereich max, 量程上限",
    "fault values": "fault value, fehlerwerte, fehlerwert, 故障值",
    "no data after": "keine daten nach, 无数据时限",
    "column": "logger column, spalte, loggerspalte, 列名",
    "source": "bus, modbus bus, broker, host, ip, ip address, quelle, ip adresse, 总线, 数据源, ip地址",
    "modbus unit": "unit id, modbus id, modbus unit id, slave, slave id, slave address, device id, "
    "device address, device, slave adresse, geräteadresse, gerät, 从站, 从站地址, 从站号, 站号, 设备地址",
    "register": "modbus register, register address, holding register, registeradresse, 寄存器, 寄存器地址",
    "address": "modbus address, adresse, modbus adresse, 地址, modbus地址",
    "register table": "register type, modbus table, table, function code, registertyp, registerart, "
    "funktionscode, 寄存器类型, 功能码",
    "data type": "modbus type, datentyp, 数据类型",
    "type": "typ, art, kind, 类型",
    "scale": "factor, scale factor, scaling, multiplier, modbus scale, faktor, skalierung, 系数, 倍率, 比例",
    "register offset": "modbus offset",
    "word order": "wortreihenfolge, 字序",
    "byte order": "bytereihenfolge, 字节序",
    "bit": "位",
    "topic": "mqtt topic, mqtt, thema, mqtt thema, 主题, mqtt主题",
    "json value": "json key, json path, json field, mqtt value, jmespath, json schlüssel, json feld, "
    "json字段",
    "json time": "mqtt time, json zeit, json时间",
    "value": "key, field, wert, feld, 字段",
    "time": "zeit, 时间",
}
_ALIASES = {column: names.split(", ") for column, names in _NAMES.items()}
# Their meaning depends on their cells or on the other columns.
_UNSETTLED = ("elevation", "address", "type", "value", "time")
COLUMNS = tuple(column for column in _NAMES if column not in _UNSETTLED)
# A heading with one of these words is not passed over while the table lacks that column.
_TELLING = {
    "limit": r"limit|alarm|grenz|threshold|schwell|\bt?max|限值|报警|阈值",
    "warning": r"warn|pre.?alarm|voralarm|预警",
    "station": r"depth|tiefe|teufe|深",
    "calibration offset": r"offset|修正|偏移",
    "register": r"regist(?!ered|riert)|寄存器",
    "topic": r"topic",
}


class Columns:
    """A table that has been read. `keys` gives, for each of `COLUMNS` that it has, the key of its cells."""

    def __init__(self, entry: SensorTable) -> None:
        self._entry = entry
        for column in entry.columns:
            if column not in COLUMNS:
                raise BadInput(f"`columns` has no key {column!r}; {suggestion(column, COLUMNS)}")
        self.table: NamedTable = read_table(
            entry.table,
            _ALIASES,
            ("sensor",),
            sheet=entry.sheet,
            chosen=entry.columns,
            ignored=entry.ignore,
            named_by="sensor",
            max_rows=MAX_SENSORS,
        )
        self.keys = {key: key for key in self.table.columns}
        self._settle()

    def heading(self, column: str) -> str:
        return self.table.headings[self.keys[column]]

    def unread(self) -> list[str]:
        """The headings of the columns that hold something and mean nothing to us, unless they are ignored."""
        ignored = set(map(loosely, self._entry.ignore))
        return [
            heading
            for key, heading in self.table.headings.items()
            if key not in self.keys.values()
            and self._cells(key)
            and ignored.isdisjoint(map(loosely, (heading, split_unit(heading)[0])))
        ]

    def doubts(self) -> Iterator[str]:
        """A refusal for each unread column that may be meant as one that the table lacks."""
        lacking = [column for column in COLUMNS if column not in self.keys]
        names = {loosely(name): column for column in lacking for name in (column, *_ALIASES[column])}
        for heading in self.unread():
            name = split_unit(heading)[0]
            meant = [c for c in lacking if c in _TELLING and re.search(_TELLING[c], name, re.IGNORECASE)]
            meant += [names[close] for close in get_close_matches(loosely(name[:60]), names, 1, 0.85)]
            if meant:
                yield (
                    f"the column {heading[:60]!r} is not known. If it is the {meant[0]}, head it "
                    f"{meant[0].capitalize()!r}; if not, list it under `ignore` beside `table`"
                )

    def _cells(self, key: str) -> set[str]:
        return {row.text(key) for row in self.table.rows} - words.EMPTY

    def _settle(self) -> None:
        keys = self.keys

        def means(key: str, column: str, fits: bool = True) -> None:
            if fits and key in keys and column not in keys:
                keys[column] = keys.pop(key)

        def all_in(key: str, known: dict[str, str]) -> bool:
            return all(loosely(cell) in known for cell in self._cells(key))

        units = self._cells("unit")
        means("unit", "modbus unit", bool(units) and all(parse_number(unit) is not None for unit in units))
        # The address of a 1-Wire sensor is its serial number.
        numbered = any(re.fullmatch(r"\d{1,6}|0[xX]\w{1,4}", cell) for cell in self._cells("address"))
        means("address", "modbus unit" if "register" in keys else "register", numbered)
        means("type", "data type", all_in("type", words.DATA_TYPES))
        means("type", "quantity", any(loosely(cell) in words.QUANTITIES for cell in self._cells("type")))
        means("elevation", "z", "x" in keys and "station" not in keys)
        means("value", "json value", "topic" in keys)
        means("time", "json time", "topic" in keys)
        unused = list(_UNSETTLED)
        if "register" not in keys:
            unused += ["modbus unit", "register table", "data type", "word order", "byte order", "bit"]
            unused += ["register offset", *["source"] * ("topic" not in keys)]
        for key in unused:
            keys.pop(key, None)
