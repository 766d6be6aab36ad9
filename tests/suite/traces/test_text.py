import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import load_trace
from regretless.traces import TraceWarning
from regretless.traces.text.blocks import MAX_LINE
from tests.suite.traces.helpers import block_size, requested

IDS = ["café", "010", "10", "NA", "null", "#1", "café", "10"]
TABLE = "time,id,size\n" + "".join(f"{time},{one},512\n" for time, one in enumerate(IDS))
LINES = "".join(f"{one}\n" for one in IDS)


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


SAVED = {
    "as it is": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16, unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line feed": str.rstrip,
    "DOS end mark": lambda text: text + "\x1a",
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "pipes": lambda text: text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", "   "),
    "padding": each_line(lambda line: " " + line.replace(",", " , ") + " "),
    "quotes": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "blank rows": lambda text: "\n \n" + text.replace("\n", "\n\n"),
    "trailing separator": each_line(lambda line: line + ","),
}
SAVED_TABLES = {
    "title": lambda text: "Requests\n\n" + text,
    "padded title": lambda text: "Requests in May,,\n,,\n" + text,
    "title as wide as the table": lambda text: "Requests, by time, in May\n" + text,
    "Excel's hint": lambda text: "sep=;\n" + text.replace(",", ";"),
    "rows of separators": lambda text: text + ",,\n,,\n",
    "separator after the header only": lambda text: text.replace("size", "size,"),
    "separator after the data only": lambda text: text.replace("512", "512,"),
    "separator after one row": lambda text: text.replace("512", "512,", 1),
    "commented header": lambda text: "# " + text,
    "unnamed first column": lambda text: text.removeprefix("time"),
}


@pytest.mark.parametrize("how", [*SAVED, *SAVED_TABLES])
def test_a_table_reads_the_same_however_it_was_saved(how, read):
    assert read((SAVED | SAVED_TABLES)[how](TABLE)) == IDS


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("header", ["", "id\n"])
def test_lines_read_the_same_however_they_were_saved(how, header, read):
    assert read(SAVED[how](header + LINES)) == IDS


def test_files_joined_end_to_end_lose_their_repeated_headers(read):
    assert read("id,size\na,1\n".encode("utf-8-sig") * 3) == ["a"] * 3


def test_the_summary_says_how_a_file_was_read_and_what_was_skipped(save):
    path = save("Requests\n\n% first\nsize;op;key\n1;r;a\n\n% more\n;;\n2;w;b\n")
    assert load_trace(path, comment="%", sizes=False).summary == (
        f"{path}: read as delimited text (semicolon-separated, id from column 'key', "
        "sizes ignored, every operation is a request, header on line 4); "
        "2 requests for 2 files; skipped 6 rows (1 title, 2 comment, 3 blank)"
    )


def test_comments_are_off_by_default(read):
    assert read("#a\nb\n#a\n") == ["#a", "b", "#a"]
    assert read("# it's \"x\n#a\nb\n  #a\n", comment="#") == ["b"]


def test_a_star_is_an_id_unless_the_ids_are_numbers(read):
    assert read("/a\n*\n/a\n") == ["/a", "*", "/a"]


def test_an_encoding_can_be_named(read, refusal, save):
    data = "id|n\n表ポ|1\n".encode("cp932")  # its last byte is that of "|"
    assert read(data, encoding="cp932") == ["表ポ"]
    for unmarked in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        assert read(LINES.encode(unmarked), encoding=unmarked[:6]) == IDS
    assert "byte 5 is not utf-8" in refusal(data, encoding="utf8")
    with pytest.raises(ValueError, match="unknown encoding 'hex'"):
        load_trace(save(data), encoding="hex")


def test_a_stray_byte_in_utf8_gives_a_warning_and_merges_no_ids(save):
    with pytest.warns(TraceWarning, match="UTF-8 except for 1 byte"):
        trace = load_trace(save("é\né\n".encode() + "é\n".encode("cp1252")))
    assert len(set(trace.ids.tolist())) == trace.n_files == 2


@pytest.mark.parametrize(
    ("content", "options", "ids"),
    [
        ("A,B\nx,y\n", {"id_column": "b"}, ["y"]),
        ("a,A\nx,y\n", {"id_column": "A"}, ["y"]),
        ("1,x\n2,y\n", {"id_column": 2}, ["x", "y"]),
        ("when,what\n1,x\n2,y\n", {"id_column": "2"}, ["x", "y"]),
        ("NA,x\n1,y\n2,z\n", {"id_column": 1}, ["NA", "1", "2"]),
        ("a,b\nc,d\n", {"id_column": 1, "header": False}, ["a", "c"]),
        ("a,b\nc,d\n", {"id_column": 1, "header": True}, ["c"]),
        ("id\n1\n2\n", {"header": False}, ["id", "1", "2"]),
        ("time,key\n1,a\n2,key\n", {}, ["a", "key"]),
        ("id\nx\nid\n", {}, ["id", "x", "id"]),
        ("My trace\nthing\n1\n2\n", {"header": True}, ["1", "2"]),
        ("My own trace\n1,x\n2,y\n", {"id_column": 2}, ["x", "y"]),
        ("Group,,More\ntime,id,size\n1,a,2\n3,b,4\n", {}, ["a", "b"]),
        ("a b\nc d\n", {"format": "text"}, ["a b", "c d"]),
        ("id\nNew York\nSan Jose\nNew York\n", {}, ["New York", "San Jose", "New York"]),
        ("::1\nfe80::2\n::1\n", {}, ["::1", "fe80::2", "::1"]),
        ("1,5;a\n2,5;b\n", {"id_column": 2}, ["a", "b"]),
        ("1§a\n2§b\n", {"id_column": 2, "delimiter": "§"}, ["a", "b"]),
        ("1\x01a\n2\x01b\n", {"id_column": 2, "delimiter": "\x01"}, ["a", "b"]),
        ("1\ta b\n2\tc\n", {"id_column": 2, "delimiter": "tab"}, ["a b", "c"]),
        ('1 "GET /a" 5\n2 "GET /b" 5\n', {"id_column": 2}, ["GET /a", "GET /b"]),
        ('n,id\n1,5" disk\n2,"a" b\n', {"quotes": False}, ['5" disk', '"a" b']),
        ("n,id,note\n1,a,\n2,b,\n3,c,x\n", {}, ["a", "b", "c"]),
    ],
)
def test_options_and_evidence_settle_the_layout(content, options, ids, read):
    assert read(content, **options) == ids


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("thing\n1\n2\n", {}, "--header or --no-header"),
        ("# made today\n1\n2\n", {}, "--comment"),
        ("a,b\nc,d\n", {"id_column": 1}, "--header or --no-header"),
        ("a,b\n1,2\n", {}, "('a', 'b') is the id; choose with --id-column"),
        ("id,url\n1,/a\n", {}, "choose with --id-column"),
        ("a,b;c\nd,e;f\n", {}, "choose with --delimiter"),
        ("a,b\n1,2\n", {"id_column": "c"}, "its columns are 'a', 'b'"),
        ("a,b\n1,2\n", {"id_column": 0}, "go from 1 to 2"),
        ("a,a\n1,2\n", {"id_column": "a"}, "both named 'a'"),
        ("1,2\n3,4\n", {"id_column": "a"}, "no header was found"),
        ("n,id\n1,2\n", {"sort": True}, "--sort needs --time-column"),
        ("", {}, "it is empty"),
        ("\n \n", {}, "no requests"),
        ("time,id\n", {}, "no requests"),
        ("n,m,id\n1,5,a\n\n2,6\n3,5,c\n", {}, "line 4 has 2 fields, but the table has 3"),
        ("n,id\n1,a\nx,2,b\n3,c\n", {}, "line 3 has 3 fields, but the table has 2"),
        ("n,id,size\n1,a,5\n2,bb,5\n3,b", {}, "line 4 has 2 fields, but the table has 3"),
        ("# made by id tool\n5|6|7|8\n", {}, "choose with --id-column"),
        ("id\na\nb,c\nd\n", {"id_column": 1}, "line 3 has 2 fields, but the table has 1"),
        ("id,n\na,1\n# the end\nb,2\n", {}, "give --comment '#'"),
        ("id,size\n1,a,5\n2,b,5\n3,a,5\n", {}, "names may be one column out"),
        ("7\n1,a\n2,b\n", {"id_column": 2}, "line 1 has 1 field, but the table has 2"),
        ("7,x,y\n1,a\n2,b\n", {"id_column": 3, "header": True}, "line 2 has 2 fields"),
        ('n,id\n1,"a\nb"\n2,\n', {}, "line 4 has an empty id in column 2"),
        ('n,id\n1,a\n2,""\n', {}, "line 3 has an empty id"),
        ("n,id,at\n1,a,x\n2,b,\n", {"location_column": "at"}, "line 3 has an empty location"),
        ('n,id\n1,a\n2,"b\n3,c\n', {}, "line 3 opens a quote that is never closed"),
        ('n,id\n1,"a\n2,b\n3,"c"\n', {}, "line 2 has text after a closing quote"),
    ],
)
def test_a_doubtful_or_damaged_table_is_refused_with_its_cause(content, options, cause, refusal):
    assert cause in refusal(content, **options)


def test_binary_is_refused_far_into_a_text(refusal):
    assert "line 40,001 has a control character" in refusal(b"1\n" * 40_000 + b"\0\0\0\n")


@pytest.mark.parametrize("ending", ["", "\n2\n"])
def test_a_line_may_reach_the_limit_but_not_pass_it(ending, save, refusal):
    assert load_trace(save("1\n" + "a" * MAX_LINE + ending)).ids[1] == "a" * MAX_LINE
    assert "line 2 is longer than the limit" in refusal("1\n" + "a" * (MAX_LINE + 1) + ending)


def test_compound_ids_never_merge(read):
    content = "a,b\nx/y,z\nx,y/z\nx\\,/z\nxy,z\nx,yz\n"
    assert len(set(read(content, id_column=["a", "b"]))) == 5


CELLS = st.text('ab01 ,;\t"\n#é\\/', min_size=1, max_size=6).filter(lambda cell: cell.strip())


@given(
    rows=st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=20),
    delimiter=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n"]),
    size=st.integers(1, 200),
)
def test_what_the_csv_module_writes_reads_back(tmp_path_factory, rows, delimiter, ending, size):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=csv.QUOTE_ALL)
    writer.writerows([("site", "other", "id"), *((site, "", one) for site, one in rows)])
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(text.getvalue().encode())
    with block_size(size):
        trace = load_trace(path, location_column="site")
    assert requested(trace) == [one for _, one in rows]
    assert trace.location_ids[trace.locations].tolist() == [site for site, _ in rows]


@given(st.lists(st.text("ab7", max_size=70) | st.text('a \t"#é', max_size=40)))
@pytest.mark.filterwarnings("ignore::regretless.traces.TraceWarning")
def test_lines_of_one_word_mix_with_any_others(tmp_path_factory, lines):
    path = tmp_path_factory.getbasetemp() / "words.txt"
    path.write_bytes("\n".join(lines := ["a", *lines, "b" * 40]).encode())
    options = {"format": "text", "header": False, "encoding": "utf-8"}
    assert requested(load_trace(path, **options)) == list(filter(None, map(str.strip, lines)))
    path.write_bytes(path.read_bytes() + b"\nb\0" + b"\nb" * 40)
    with pytest.raises(ValueError, match=f"line {len(lines) + 1} has a control"):
        load_trace(path, **options)
