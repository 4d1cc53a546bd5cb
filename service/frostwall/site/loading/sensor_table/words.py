"""What people write in a sensor table's cells, by its loose spelling, and the site file's word for it."""

from frostwall.site.sources.modbus import Type
from frostwall.tables.cells import loosely

EMPTY = frozenset(("", "-", "--", "/"))


def _by_spelling(spellings: dict[str, str]) -> dict[str, str]:
    return {loosely(each): word for word, others in spellings.items() for each in (word, *others.split())}


QUANTITIES = _by_spelling(
    {
        "temperature": "temp temperatur 温度",
        "flow": "flow_rate durchfluss volumenstrom 流量",
        "pressure": "druck 压力",
        "level": "water_level füllstand pegel wasserstand 液位 水位",
        "oxygen": "o2 sauerstoff 氧气 氧含量",
        "status": "state zustand 状态",
        "displacement": "verschiebung 位移",
        "thickness": "dicke 厚度",
        "other": "sonstige sonstiges andere 其他",
    }
)
DATA_TYPES = _by_spelling(
    dict.fromkeys(map(str, Type), "")
    | {
        "int16": "s16 i16 sint16 short",
        "uint16": "u16 word ushort",
        "int32": "s32 i32 sint32 dint",
        "uint32": "u32 dword udint",
        "float32": "float f32 real 浮点 浮点数",
        "float64": "double f64 lreal",
    }
)
REGISTER_TABLES = _by_spelling(  # the numbers are the functions that read them
    {
        "coil": "coils 1 01 fc1 fc01 线圈",
        "discrete": "discrete_input 2 02 fc2 fc02 离散输入",
        "holding": "holding_register 3 03 fc3 fc03 halteregister 保持寄存器",
        "input": "input_register 4 04 fc4 fc04 eingangsregister 输入寄存器",
    }
)
ORDERS = _by_spelling({"big": "big_endian 大端", "little": "little_endian 小端"})
SUMS = _by_spelling({"total": "totals sum summe gesamt 合计 总计"})
