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


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("一号井", "gbk"),
        ("井", "gbk"),
        ("台北捷運", "cp950"),
        ("立坑", "cp932"),
        ("東京駅", "euc_jp"),
        ("부산", "cp949"),
    ],
)
def test_an_east_asian_code_page_that_would_be_a_guess_is_refused(tmp_path, name, encoding):
    (path := tmp_path / "file").write_bytes(f"name: {name}\n".encode(encoding))
    with pytest.raises(BadInput, match="Save it as UTF-8"):
        read_text(path, 1000)


@pytest.mark.parametrize("name", ["Süd", "KälteAnlage", "STRAßE", "Ø90", "Årø", "5 m³/h", "„Süd“ – Ost"])
def test_western_words_are_not_taken_for_east_asian_ones(tmp_path, name):
    (path := tmp_path / "file").write_bytes(f"name: {name}\n".encode("cp1252"))
    assert read_text(path, 1000) == f"name: {name}\n"
