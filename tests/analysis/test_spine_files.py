import pytest

import brian_spines as bs
from brian_spines import analysis

pytestmark = pytest.mark.quick


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "spines.csv"
    path.write_bytes(text.encode(encoding))
    return analysis.read_spines(path)


def test_a_spreadsheet_export_reads_like_a_clean_file(tmp_path):
    clean = read(tmp_path, "spine,day,size\n01,0,0.5\n1,0,2\n01,4,1.5\n")
    assert clean.to_numpy().tolist() == [
        ["01", 0, 0.5, True], ["1", 0, 2, True], ["01", 345600, 1.5, True],
    ]  # fmt: skip
    export = (
        "Spine ID;Imaging day;Volume (µm³);Note\r\n01;0;0,5;\r\n1;0;2;thin\r\n01;4;1,5;\r\n;;;\r\n"
    )
    saved = read(tmp_path, export, "utf-8-sig")
    assert saved.equals(clean)
    assert saved.attrs["units"] == {"t": "s", "size": "µm³"}


def test_a_size_of_zero_is_absent_and_an_empty_one_is_present(tmp_path):
    spines = read(tmp_path, "spine,day,size\na,0,1\na,1,\na,2,0\n")
    assert analysis.imaged_turnover(spines)["lost"].tolist() == [0, 1]


def test_a_column_can_state_presence(tmp_path):
    spines = read(tmp_path, "spine,day,present\na,-4,no\na,0,Yes\na,4,0\n")
    assert analysis.imaged_turnover(spines)[["gained", "lost"]].to_numpy().tolist() == [
        [1, 0],
        [0, 1],
    ]


def test_names_may_repeat_between_animals_and_dendrites(tmp_path):
    spines = read(tmp_path, "mouse,dendrite,spine,day\nm1,1,1,0\nm2,1,1,0\nm2,2,1,0\n")
    assert spines["cell"].tolist() == ["m1 / 1", "m2 / 1", "m2 / 2"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("spine,day\n", "no spines"),
        ("spine,size\na,1\n", "no column 'day'"),
        ("spine,day\na,0\na,0.0\n", "line 3: spine = 'a' is there twice"),
        ("spine,day\na,Monday\n", "line 2: day = 'Monday' is not a number"),
        ("spine,day,size\na,0,-1\n", "line 2: size = '-1' is negative"),
        ("spine,day,present\na,0,maybe\n", "line 2: present = 'maybe'"),
        ("spine,day (hours)\na,0\n", "Convert it to days"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(bs.ParameterError, match=message):
        read(tmp_path, text)
