import gzip

import pytest

from hisdb.algorithms.ri.identity import Identity, compound_names

POLAR, SEMI = "standard polar", "semi-standard non-polar"
GERANIOL, NEROL, EITHER = (f"GLZPCOQZEFWAFX-{layer}SA-N" for layer in ("JXMROGBW", "YFHOEESV", "UHFFFAOY"))


@pytest.fixture
def oils(db, fixtures):
    db.ri.import_(fixtures / "ri/oils.csv")
    return fixtures / "ri/oils.csv"


def test_a_file_is_imported_once_but_equal_rows_of_another_count(hisdb_cli, oils, tmp_path, rows):
    (tmp_path / "copy.gz").write_bytes(gzip.compress(oils.read_bytes()))
    answer = hisdb_cli("ri", "import", oils, tmp_path / "copy.gz", "--program", "isothermal")
    assert answer.status == 0 and "already imported" in answer.out and "ri remove" in answer.err
    assert len(rows("from ri_records")) == 12
    (tmp_path / "oils.csv").write_bytes(oils.read_bytes() + b"\n")
    hisdb_cli.ok("ri", "import", tmp_path / "oils.csv")
    assert [(row["source"], row["records"]) for row in hisdb_cli.rows("ri", "list")] == [
        ("oils.csv", 12),
        ("oils.csv (2)", 12),
    ]
    assert "Did you mean" in hisdb_cli.error("ri", "remove", "oil.csv")
    assert "Removed 1" in hisdb_cli.ok("ri", "remove", "oils.csv")
    assert {row["source"] for row in rows("from ri_records")} == {"oils.csv (2)"}


def test_set_aside_and_unread_rows_are_counted_and_a_bad_file_costs_only_itself(hisdb_cli, fixtures, rows):
    answer = hisdb_cli("ri", "import", fixtures / "ri/webchem.csv", fixtures / "ri/webbook.csv")
    assert answer.status == 1 and "line 6" in answer.err and "--compound" in answer.err and "webchem" in answer.out
    [source] = hisdb_cli.rows("ri", "list")
    assert [source[key] for key in ("records", "packed", "lee", "unread")] == [4, 1, 1, 1]
    assert rows("select sum(used) as used, sum(packed + lee) as aside from ri_conditions") == [{"used": 2, "aside": 2}]
    assert [row["ri"] for row in hisdb_cli.rows("ri", "window", "linalool")] == [1099, 1086]


def test_a_compound_is_found_by_any_identifier_of_any_of_its_files(db, oils, fixtures):
    db.ri.import_(fixtures / "ri/pubchem.json")
    for text in ("LIMONENE", "138-86-3", "138863", "XMGQYMWWDOXHJM-UHFFFAOYSA-N", 22311, "CID 22311", "dipentene"):
        assert db.ri.window(text)["compound"].to_pylist() == ["Limonene"] * 4
    for text in ("alpha pinene", ".alpha.-Pinene"):
        assert db.ri.window(text)["compound"].to_pylist() == ["α-Pinene"]


def test_a_later_file_joins_two_compounds_and_its_removal_parts_them(db, load, tmp_path, rows):
    load({"ethanol": [930], "64-17-5": [934]})
    (tmp_path / "link.csv").write_text("name,cas,ri,phase,program\nEthanol,64-17-5,932,wax,ramp", encoding="utf-8")
    db.ri.import_(tmp_path / "link.csv")
    assert rows("select compound, n from ri_windows") == [{"compound": "ethanol", "n": 3}]
    db.ri.remove("link.csv")
    assert {row["compound"]: row["n"] for row in rows("from ri_windows")} == {"ethanol": 1, "64-17-5": 1}


def test_a_shared_name_does_not_join_what_a_stronger_identifier_parts():
    identities = [
        Identity(GERANIOL, None, None, "dienol", "dienol"),
        Identity(NEROL, None, "106-25-2", "dienol", "dienol"),
        Identity(None, None, None, "dienol", "dienol"),
        Identity(None, None, "106-25-2", "nerol", "Nerol"),
        Identity(None, 7, None, None, None),
    ]
    assert compound_names(identities) == [
        "dienol",
        "dienol [106-25-2]",
        "dienol [name only]",
        "dienol [106-25-2]",
        "CID 7",
    ]


def test_window_prints_basis_and_rejected_values_and_suggests_names(hisdb_cli, oils):
    text = hisdb_cli.ok("ri", "window", "limonene")
    assert "pooled" in text and "1029.8" in text and f"Rejected under {SEMI}, ramp: 1198" in text
    assert "Did you mean 'Limonene'?" in hisdb_cli.error("ri", "window", "limonen")
    assert "'1,8-Cineole'" in hisdb_cli.error("ri", "window", "cineole")
    assert "between 0 and 1" in hisdb_cli.error("ri", "window", "limonene", "--confidence", "95")
    assert "thompson_mean" in hisdb_cli.error("ri", "window", "limonene", "--test", "tau")
    wide, narrow = (hisdb_cli.rows("ri", "window", "limonene", "--confidence", level)[0] for level in (0.99, 0.9))
    assert wide["low"] < narrow["low"] < narrow["high"] < wide["high"]


def test_check(db, hisdb_cli, oils):
    def verdicts(*arguments, **options):
        return db.ri.check(*arguments, **options)["verdict"].to_pylist()

    assert verdicts("limonene", 1033, column_class="DB-5", program="ramp") == ["inside"]
    assert verdicts("limonene", 1045, column_class="DB-5") == ["inside"]
    assert verdicts("limonene", 1045, column_class="DB-5", confidence=0.9) == ["outside"]
    assert verdicts("limonene", 1033, column_class="DB-5", program="isothermal") == ["no basis"]
    assert verdicts("limonene", 1033, column_class="DB-1") == ["no basis"]
    assert verdicts("limonene", 1033) == ["inside", "outside"]
    misspelt = hisdb_cli("ri", "check", "limonen", 1033)
    assert misspelt.status == 0 and "no basis" in misspelt.out and "'Limonene'" in misspelt.err
    assert "outside" in hisdb_cli.ok("ri", "check", "limonene", 1033, "--column-class", "wax", "--program", "ramp")
    assert "does not settle the column class" in hisdb_cli.error(
        "ri", "check", "limonene", 1033, "--column-class", "non-polar"
    )
    assert "no method 'wax'" in hisdb_cli.error("ri", "check", "limonene", 1033, "--method", "wax")


def test_check_under_a_method(db, oils, rows):
    methods = [{"method": "wax", "ri_scale": None}, {"method": "fame", "ri_scale": "fame"}]
    shared = {"column_class": POLAR, "program": "ramp", "deconvolution": "{}", "matching": "{}"}
    with db._session.write("methods"):
        db._session.append("methods", [method | shared for method in methods])
    assert db.ri.check("limonene", 1200, method="wax")["verdict"].to_pylist() == ["inside"]
    found = rows("""
        select c.verdict from methods as m, unnest([1030, 1200, null]) as asked (ri),
        ri_check('limonene', asked.ri, method := m.method) as c order by m.method desc, asked.ri
    """)
    assert [row["verdict"] for row in found] == ["outside", "inside", *["no basis"] * 4]


def test_windows_for_many_compounds_at_once(db, tmp_path, rows):
    lines = ["name,inchikey,ri,column_class,program", f"geraniol,{GERANIOL},1255,SSNP,ramp"]
    lines += [f"geraniol,{GERANIOL},1250,SSNP,", f"geraniol,{GERANIOL},1840,polar,", "it's; --,,999,,"]
    (tmp_path / "values.csv").write_text("\n".join(lines), encoding="utf-8")
    db.ri.import_(tmp_path / "values.csv")
    cases = [
        ((SEMI, "ramp", None, GERANIOL), (1255, "inchikey")),
        ((SEMI, "complex", "Geraniol", None), (1250, "name")),
        ((POLAR, None, None, EITHER), (1840, "skeleton")),
        ((SEMI, "ramp", None, NEROL), (None, None)),
        ((SEMI, "ramp", "geraniol", "LFQSCWFLJHTTHZ-UHFFFAOYSA-N"), (None, None)),
        ((None, None, "geraniol", None), (None, "name")),
        ((None, None, "it's; --", None), (999, "name")),
        ((SEMI, "ramp", "it's; --", None), (None, "name")),
        ((SEMI, "ramp", None, None), (None, None)),
    ]
    found = rows(
        """select w.ri, w.matched_by from unnest($asked) with ordinality as m (item, position),
        ri_window_for(m.item[1], m.item[2], name := m.item[3], inchikey := m.item[4]) as w order by m.position""",
        asked=[list(asked) for asked, _ in cases],
    )
    assert [tuple(row.values()) for row in found] == [expected for _, expected in cases]


def test_reading_commands_make_no_database(hisdb_cli, tmp_path):
    for arguments in (("list",), ("window", "a"), ("check", "a", 900), ("remove", "a.csv")):
        assert "no database" in hisdb_cli.error("ri", *arguments)
    assert not (tmp_path / "lab.hisdb").exists()


def test_greek_letters_however_they_are_typed(db, load):
    load({".alpha.-Pinene": [1020], ".epsilon.-Caprolactam": [2190]})
    typed = ("alpha-pinene", "α-Pinene", "ａｌｐｈａ－ｐｉｎｅｎｅ", "ε-caprolactam")
    assert [db.ri.window(name)["ri"][0].as_py() for name in typed] == [1020, 1020, 1020, 2190]
