import pytest

from frostwall.errors import BadInput
from frostwall.tables.text import read_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *[
            ("Fühler: −5 °C\nx: 1\n", e)
            for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ],
        *[("Fühler außen: 5 °C\nx: 1\n", e) for e in ("cp1252", "cp850", "mac-roman")],
        ("name: Größe Ölmühle\n", "cp1252"),
        ("name: Температура грунта в скважине\n", "cp1251"),
        ("name: 冻结壁温度 ℃\n", "gbk"),
        ("name: 凍土の温度 ℃\n", "cp932"),
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_however_it_was_saved(tmp_path, text, encoding, ending):
    (path := tmp_path / "file").write_bytes(text.replace("\n", ending).encode(encoding))
    assert read_text(path, 1000) == text


def test_one_windows_byte_in_utf8_spoils_nothing_else(tmp_path):
    (path := tmp_path / "file").write_bytes("Süd −5 ".encode() + b"\xb0C")
    assert read_text(path, 1000) == "Süd −5 °C"


def test_a_file_past_the_limit_is_refused(tmp_path):
    (path := tmp_path / "file").write_text("x" * 2000)
    with pytest.raises(BadInput, match="2 kB, more than the limit of 1 kB"):
        read_text(path, 1000)
