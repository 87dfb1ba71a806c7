"""A text file is read as it was written, or its reader is told of the doubt."""

import pytest

from kpnb.inputs import InputError
from kpnb.inputs.formats.text_files import decode, text_grid

HEADER = "id,site,hiv\n"
ROWS = "".join(f"{n},Harare,1\n" for n in range(30_000))  # beyond the 200 kB that chardet reads by default


@pytest.mark.parametrize(
    "codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_the_only_accent_may_be_far_into_the_file(codec):
    text = HEADER + ROWS + "0,Bouaké,0\n"
    decoded, note = decode(text.encode(codec), "s.csv")
    assert decoded == text
    assert "read as cp1252" in note if codec == "cp1252" else not note


@pytest.mark.parametrize("site", ["Huíla", "Bafatá", "Cañete", "N’Djaména", "Thiès", "Moçâmedes"])
def test_windows_text_is_never_taken_for_dos_or_mac(site):
    text = HEADER + f"1,{site},1\n" * 20
    assert decode(text.encode("cp1252"), "s.csv")[0] == text


@pytest.mark.parametrize("data", [b"id,hiv\n1,0\n", b"id,hiv\n1,0\n\x1a", b"id,hiv\n1\0\0\0,0\0\0\0\n\0\0"])
def test_plain_ascii_needs_no_note_even_with_padding(data):
    grid = text_grid(data, "s.csv", None)
    assert (grid.rows, grid.note, grid.encoding) == ([["id", "hiv"], ["1", "0"]], "", "utf-8")


def test_a_stray_windows_line_in_utf_8_is_refused_or_noted():
    line = "1,Bouaké,1\n"
    with pytest.raises(InputError, match="line 30007 has a letter in another encoding"):
        decode((HEADER + line * 5 + ROWS).encode() + line.encode("cp1252") + line.encode(), "s.csv")
    assert "read as cp1252" in decode((HEADER + line).encode() + line.encode("cp1252"), "s.csv")[1]


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        (HEADER + "1,Bouaké,1\n", "cp850"),
        (HEADER + "1,Bouaké,1\n", "mac_roman"),
        (HEADER + "1,Київ,1\n", "cp1251"),
        (HEADER + "1,Bouaké\0\0\0\0\0\0,1\n", "cp1252"),
        ("a\n1\n", "utf-16-le"),
    ],
)
def test_rare_files_are_read_with_their_encoding(text, codec):
    assert decode(text.encode(codec), "s.csv", codec) == (text, "")


def test_a_byte_order_mark_outranks_an_encoding_meant_for_another_file():
    assert decode("Bouaké".encode("utf-8-sig"), "s.csv", "cp850") == ("Bouaké", "")


@pytest.mark.parametrize(
    ("data", "encoding", "message", "settings"),
    [
        (b"id\n1\n", "klingon", "klingon, which is not known", ("encoding",)),
        ("site\nBouaké\n".encode("cp1252"), "utf-8", "not valid utf-8", ("encoding",)),
        (b"\xef\xbb\xbfsite\nBouak\xe9\n", None, "line 2 has a letter in another encoding", ()),
        (b"%PDF-1.4\n\xe2\xe3\0\0", None, "holds no table", ()),
    ],
)
def test_text_that_cannot_be_decoded_is_refused(data, encoding, message, settings):
    with pytest.raises(InputError, match=message) as refusal:
        decode(data, "s.csv", encoding)
    assert refusal.value.settings == settings


@pytest.mark.parametrize("codec", ["cp1252", "cp850", "mac_roman"])
def test_a_french_table_needs_no_setting_in_any_western_code_page(codec):
    text = "numéro;taille du réseau;âge;ville;vih\n1;5;22;Ségou;négatif\n2;8;31;Thiès;positif\n"
    decoded, note = decode(text.encode(codec), "s.csv")
    assert decoded == text and "is not UTF-8" in note


@pytest.mark.parametrize("rows", [1, 3, 300])
@pytest.mark.parametrize(
    "cell", ["Évora", "1\u00a0200", "N\u2019Djamena", "25\u201339", "n°", "THIÈS", "5 €", "à"]
)
def test_windows_text_with_one_unusual_character_is_not_taken_for_dos_or_mac(cell, rows):
    text = "ID,NETWORK_SIZE,HIV,NOTE\n" + "".join(f"{row},5,1,{cell}\n" for row in range(rows))
    assert decode(text.encode("cp1252"), "s.csv")[0] == text
