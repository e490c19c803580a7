import random

import pytest

from revatlas import InputError
from revatlas.synth.formats import spec
from revatlas.synth.formats.document import Reading
from revatlas.synth.formats.spec import parse_cost_range
from tests import reference

PRESENT = (12, 5, 6, 11, 9, 0, 10, 13, 3, 14, 15, 8, 4, 7, 1, 2)


def read_spec(text):
    return spec.read_spec(text, Reading()).function()


@pytest.mark.parametrize(
    "text",
    [
        "7,1,4,3,0,2,6,5",
        "7 1 4 3 0 2 6 5",
        "[7, 1, 4, 3, 0, 2, 6, 5,]",
        "{7;1;4;3;0;2;6;5};",
        " (7 1\t4 3\n0 2 6 5) ",
        "71430265",
        "2.3.36409",
    ],
)
def test_ways_to_type_a_list(text):
    assert read_spec(text).permutation == (7, 1, 4, 3, 0, 2, 6, 5)


@pytest.mark.parametrize(
    "text", ["C56B90AD3EF84712", "0xc56b90ad3ef84712", " ".join("C56B90AD3EF84712"), ",".join(map(hex, PRESENT))]
)
def test_ways_to_type_an_sbox(text):
    assert read_spec(text).permutation == PRESENT


def test_a_wide_sbox_takes_two_hex_digits_an_output():
    outputs = reference.shuffled(256, 1)
    assert list(read_spec(bytes(outputs).hex()).permutation) == outputs


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,3,1,2,4,3,5,7", "3 is the output of both row 1 and row 5, and 6 is never produced"),
        ("0,1,2,9", "row 3 has the output 9, outside 0 to 3, and 3 is never produced"),
        ("0,1,2,-3", "row 3 has the output -3"),
        ("0,1,2,3,4,5,6", r"not 7 of them.*8 \(3 bits\) or 9 \(2 trits\)"),
        ("2,1,4,3", "counts from 1"),
        ("0,1,x,3", "row 2, 'x'"),
        ("0,1,a,3", "row 2, 'a'"),
        ("0,1.5", "row 1, '1.5'"),
        ("[0,1", "does not end with ]"),
        ("", "empty"),
        ("C56B90AD3EF8471", "length 15"),
        ("2.3.40320", "from 0 to 40319"),
        ("5.1.0", "no radix 5"),
        ("2.900.0", "not labelled by rank"),
        pytest.param("0," * 70000, "limit is 16 bits or 10 trits", id="too many rows"),
        pytest.param("0," + "9" * 5000, "row 1", id="a huge number"),
    ],
)
def test_errors_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_spec(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_reads_the_same_in_any_encoding(tmp_path, encoding):
    path = tmp_path / "function.txt"
    path.write_bytes("1, 0,\r\n2, 3\r\n".encode(encoding))
    assert read_spec(path).permutation == (1, 0, 2, 3)


def test_a_string_is_a_path_only_where_that_is_asked_for(tmp_path):
    (tmp_path / "f").write_text("1,0")
    with pytest.raises(InputError, match="not a function"):
        read_spec(str(tmp_path / "f"))


def test_random_text_gives_a_function_or_an_input_error():
    rng = random.Random(0)
    refused = 0
    for _ in range(3000):
        try:
            function = read_spec("".join(rng.choices("0011223,, ;.-+x[](){}aF²\n", k=rng.randrange(9))))
            assert sorted(function.permutation) == list(range(function.radix**function.lines))
        except InputError:
            refused += 1
    assert 0 < refused < 3000


def test_cost_ranges_include_both_ends():
    assert [parse_cost_range(text) for text in (5, "5-7", "5..7", "-1")] == [
        range(5, 6),
        range(5, 8),
        range(5, 8),
        range(2),
    ]
    for wrong in ("7-5", "cheap", "", -1):
        with pytest.raises(InputError):
            parse_cost_range(wrong)
