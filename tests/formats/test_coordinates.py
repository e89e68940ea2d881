import pytest

import edgehedge as eh
from edgehedge.formats.tables.coordinates import read_coordinates


@pytest.mark.parametrize(
    "text",
    [
        "vertex,x,y\n007,1.5,60\n",
        "007,1.5,60\r\n\r\n",
        "\ufeffName;Y;X;notes\n007;60;1,5;a depot\n",
        "station\tlat\tlon\n007\t60\t3\n",
    ],
)
def test_ordinary_tables(tmp_path, text):
    (path := tmp_path / "map.csv").write_text(text, "utf-8")
    assert read_coordinates(path) == {"007": pytest.approx((1.5, 60))}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v,x,y\na,1,2\nb,1\n", "line 3: a row needs"),
        ("v,x,y\na,1,north\n", "line 2, column 3: 'north' is not a number"),
        ("v,x,y\na,nan,1\n", "line 2, column 2"),
        ("v,x,y\na,1,2\na,2,1\n", "line 3: 'a' already has"),
        ("PK\x03\x04", "coordinates are read from CSV"),
    ],
)
def test_bad_tables(tmp_path, text, cause):
    (path := tmp_path / "map.csv").write_text(text)
    with pytest.raises(eh.InputError, match=f"map.csv: {cause}"):
        read_coordinates(path)
