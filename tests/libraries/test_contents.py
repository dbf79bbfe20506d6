"""Importing, exporting and removing, and searching with a file."""

import pytest

from hisdb.errors import BatchError
from hisdb.workflows.libraries import write_msp

KEY = "A" * 14


def rows(db, sql):
    return db.sql(sql).fetchall()


def spectrum(name, ions=None, **columns):
    ions = ions or {41: 10, 57: 100}
    return {"name": name, "mz": list(ions), "intensity": list(ions.values()), **columns}


def msp(path, *spectra):
    write_msp(spectra, path)
    return path


def same_after_export(db, tmp_path, library):
    db.library.export(library, tmp_path / "exported.msp")
    db.library.import_(tmp_path / "exported.msp", "again", replace=True)
    before, after = (db.library.show(name).drop_columns(["library", "source", "line"]) for name in (library, "again"))
    return before.equals(after)


def test_a_folder_of_every_format_imports_once_and_exports_equal(db, hisdb_cli, fixtures, tmp_path):
    report = hisdb_cli.rows("library", "import", fixtures / "libraries", "--name", "it's")
    assert sum(row["spectra"] for row in report) == 10
    assert "already" in hisdb_cli("library", "import", fixtures / "libraries/one.sdf", "--name", "it's").err
    assert [(row["library"], row["spectra"]) for row in hisdb_cli.rows("library", "list")] == [("it's", 10)]
    assert "Structurol" in hisdb_cli.ok("library", "show", "it's", "second SYN")
    assert same_after_export(db, tmp_path, "it's")


def test_every_reference_file_imports_whole(db, reference_data, tmp_path):
    folder = reference_data / "libraries"
    assert sum(db.library.import_([folder / "dialects", folder / "with-ri"], "all")["spectra"].to_pylist()) == 1585
    on_fame_scale = "select distinct source from library_spectra where ri_scale = 'fame' order by 1"
    assert rows(db, on_fame_scale) == [("FAMES_REF.MSL",), ("PNNLMetV20191015.MSL.gz",)]
    assert same_after_export(db, tmp_path, "all")


def test_matchms_reads_an_export(db, fixtures, tmp_path):
    importing = pytest.importorskip("matchms.importing", reason="matchms is not installed; it needs an older SciPy")
    db.library.import_(fixtures / "libraries", "all")
    db.library.export("all", tmp_path / "all.msp")
    for theirs, ours in zip(
        importing.load_from_msp(str(tmp_path / "all.msp")), db.library.show("all").to_pylist(), strict=True
    ):
        assert theirs.peaks.mz.tolist() == sorted(ours["recorded_mz"] or ours["mz"])
        assert theirs.peaks.intensities.sum() == pytest.approx(sum(ours["intensity"]))
        assert (theirs.get("compound_name"), theirs.get("retention_index")) == (ours["name"], ours["ri"])


def test_broken_records_are_reported_and_the_rest_stored_but_never_replace_a_library(db, hisdb_cli, tmp_path):
    (tmp_path / "mixed.msp").write_text("Name: bad\n41 x\n\nName: good\n41 5\n", "utf-8")
    assert "mixed.msp, line 2: record 1 (bad)" in hisdb_cli.error(
        "library", "import", tmp_path / "mixed.msp", "--name", "x"
    )
    db.library.import_(msp(tmp_path / "more.msp", spectrum("more")), "x")
    with pytest.raises(BatchError, match="not replaced"):
        db.library.import_(tmp_path / "mixed.msp", "x", replace=True)
    assert rows(db, "select spectrum, name from library_spectra order by 1") == [(1, "good"), (2, "more")]
    with pytest.raises(BatchError) as caught:
        db.library.search(tmp_path / "mixed.msp", "x", top=1)
    assert caught.value.result.select(["query", "name"]).to_pylist() == [{"query": 2, "name": "good"}]


def test_spectra_are_one_compound_by_inchikey_else_cas_else_name(db, tmp_path):
    spectra = [
        spectrum("(R)-x", inchikey=f"{KEY}-AAAAAAAAAA-N", cas="64-17-5"),
        spectrum("(S)-x", inchikey=f"{KEY}-BBBBBBBBBB-N"),
        spectrum("x by number", cas="64-17-5"),
        spectrum("(s)-X"),
        spectrum("y", cas="50-78-2"),
        spectrum("z"),
        spectrum("Z"),
    ]
    db.library.import_(msp(tmp_path / "x.msp", *spectra), "x")
    assert db.library.show("x")["compound"].to_pylist() == [KEY] * 4 + ["50-78-2", "z", "z"]


def test_removing_spectra_never_frees_their_numbers(db, hisdb_cli, tmp_path):
    db.library.import_(msp(tmp_path / "a.msp", spectrum("a"), spectrum("b"), spectrum("B")), "x")
    db.library.import_(tmp_path / "a.msp", "other")
    assert "no spectrum 9" in hisdb_cli.error("library", "remove", "x", "--spectrum", 1, "--spectrum", 9)
    assert "Removed 2" in hisdb_cli.ok("library", "remove", "x", "--compound", "b")
    db.library.import_(msp(tmp_path / "c.msp", spectrum("c", {91: 1})), "x")
    assert db.library.search(tmp_path / "c.msp", "x")["spectrum"].to_pylist() == [4]
    db.library.remove("x")
    assert rows(db, "select library, spectra from libraries") == [("other", 3)]
    assert "Did you mean 'other'" in hisdb_cli.error("library", "search", tmp_path / "c.msp", "--library", "othr")
    assert "no library 'x'" in hisdb_cli.error("sql", "from library_search('x', [91], [1])")


def test_hits_are_spectra_and_their_probability_is_their_compounds(db, hisdb_cli, tmp_path):
    ions = {41: 30, 57: 100, 71: 40, 85: 20}
    library = [spectrum("a", ions | {41: 35}), spectrum("a", ions | {85: 5}), spectrum("b", {57: 100, 120: 50})]
    library.append({"name": "empty", "mz": [], "intensity": []})
    db.library.import_(msp(tmp_path / "x.msp", *library), "x")
    queries = msp(tmp_path / "q.msp", library[-1], spectrum("foreign", {300: 1}), spectrum("q", ions))
    first, second, third = hits = hisdb_cli.rows("library", "search", queries, "--library", "x")
    assert [(hit["query"], hit["rank"], hit["spectrum"]) for hit in hits] == [(3, 1, 1), (3, 2, 2), (3, 3, 3)]
    assert first["probability"] == second["probability"] > 0.8 > 0.05 > third["probability"] > 0
    assert (first["rival"], first["margin"]) == ("b", pytest.approx(first["score"] - third["score"]))
    assert "query 1, 2" in hisdb_cli("library", "search", queries, "--library", "x").err
    arguments = f"{list(ions)}, {list(ions.values())}"
    by_macro = f"""select score, probability, spectral_similarity({arguments}, mz, intensity), reverse_score,
        reverse_similarity({arguments}, mz, intensity), entropy_similarity(mz, intensity, mz, intensity)
        from library_search('x', {arguments}) join library_spectra using (spectrum) order by rank"""
    for hit, row in zip(hits, rows(db, by_macro), strict=True):
        expected = (hit["score"], hit["probability"], hit["score"], hit["reverse_score"], hit["reverse_score"], 1)
        assert row == pytest.approx(expected)
    assert hisdb_cli.rows("library", "search", msp(tmp_path / "none.msp", library[-1]), "--library", "x") == []


def test_retention_indices_confirm_demote_and_reject(db, tmp_path):
    wax, db5 = "standard polar", "semi-standard non-polar"
    summary = {"column_class": db5, "ri": 1010, "deviation": 3, "n": 20}
    cases = {
        "inside": ({"ri": 1010}, "inside", "library"),
        "near": ({"ri": 1060}, "demoted", "library"),
        "far": ({"ri": 1300, "column_class": db5}, "rejected", "library"),
        "FAR": ({}, "rejected", "replicates"),
        "Far": ({"derivative": "2 TMS"}, None, None),
        "on wax": ({"ri": 1300, "column_class": wax}, None, None),
        "on the other scale": ({"ri": 1300, "ri_scale": "fame"}, None, None),
        "nist": ({"ri_summaries": [summary, summary | {"column_class": wax, "ri": 1500}]}, "inside", "summary"),
        "published": ({"cas": "64-17-5"}, "rejected", "literature"),
        "its derivative": ({"cas": "64-17-5", "derivative": "1 TMS"}, None, None),
        "no records": ({}, None, None),
    }
    library = [spectrum(name, **{"ri_scale": "alkane"} | columns) for name, (columns, *_) in cases.items()]
    db.library.import_(msp(tmp_path / "x.msp", *library), "x")
    values = "".join(f"64-17-5,{1400 + k % 5},{db5},ramp\n" for k in range(12))
    (tmp_path / "ri.csv").write_text(f"cas,ri,column_class,program\n{values}", "utf-8")
    db.ri.import_([tmp_path / "ri.csv"])
    query = msp(tmp_path / "q.msp", spectrum("q", ri=1000))

    hits = {hit["name"]: hit for hit in db.library.search(query, "x", top=20, column_class="DB-5").to_pylist()}
    assert {name: (hit["ri_verdict"], hit["ri_basis"]) for name, hit in hits.items()} == {
        name: (verdict, basis) for name, (_, verdict, basis) in cases.items()
    }
    assert [hit["ri_verdict"] for hit in hits.values()] == ["inside"] * 2 + [None] * 5 + ["demoted"] + ["rejected"] * 3
    assert hits["inside"]["probability"] > hits["no records"]["probability"] > hits["near"]["probability"]
    assert hits["near"]["ri_delta"] == -60
    assert db.library.search(query, "x", top=1, ri_tolerance=4)["ri_verdict"].to_pylist() == [None]
    assert set(db.library.search(query, "x", top=20, use_ri=False)["ri_verdict"].to_pylist()) == {None}


def test_an_unreliable_literature_window_rejects_nothing(db, tmp_path):
    spreads = {f"steady {k}": 1 for k in range(20)} | {"scattered": 60}
    values = "".join(f"{name},{1400 + spread * k},ssnp,ramp\n" for name, spread in spreads.items() for k in range(4))
    (tmp_path / "ri.csv").write_text(f"name,ri,column_class,program\n{values}", "utf-8")
    db.ri.import_([tmp_path / "ri.csv"])
    db.library.import_(msp(tmp_path / "x.msp", spectrum("steady 1"), spectrum("scattered")), "x")
    search = "library_search('x', [57], [1], observed_ri := 900, on_column := 'DB-5')"
    assert rows(db, f"select name, ri_verdict from {search}") == [("scattered", None), ("steady 1", "rejected")]


def test_globs_find_names_however_they_are_spelt(db, tmp_path):
    names = [".alpha.-Pinene", "β-Pinene", "Benzo[a]pyrene"]
    spectra = [spectrum(name, {41: 10, 57: 50, 93 + k: 100}, ri=900 + 100 * k) for k, name in enumerate(names)]
    db.library.import_(msp(tmp_path / "x.msp", *spectra), "x")
    meant = {"α-pin*": [0], "alpha pin*": [0], "beta-*": [1], ".beta.*": [1], "?-pinene": [1], "*PINENE": [0, 1]}
    for glob, places in (meant | {"benzo[a]*": [2]}).items():
        assert db.library.show("x", glob)["name"].to_pylist() == [names[k] for k in places], glob
        assert db.targets(glob, library="x")["name"].to_pylist() == [names[k] for k in places], glob
    assert len(db.library.show("x", "γ-pin*")) == 0
