"""What a library holds: import, add, list, remove and export."""

import gzip
import logging
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from hisdb.errors import BatchError, HisdbError, InputError, NotFoundError, did_you_mean
from hisdb.readers import conditions
from hisdb.readers.paths import expand_paths, natural_order
from hisdb.session import Session, query
from hisdb.store.outputs import replacing
from hisdb.version import __version__
from hisdb.workflows.names import folded, globbed, is_glob

if TYPE_CHECKING:
    from hisdb.readers.spectra import SpectrumFile

Paths = str | Path | Sequence[str | Path]
Libraries = str | Sequence[str] | None

SPECTRA_PER_FILE = 50_000  # so that removing one spectrum rewrites little
WARNINGS_SHOWN = 10
RELEARNT_CHANGE = 0.05  # of its spectra: after a smaller change, a library keeps what it has learnt

log = logging.getLogger("hisdb")


def import_library(
    session: Session,
    files: Paths,
    name: str,
    *,
    ri_scale: str | None,
    column_class: str | None,
    replace: bool,
    encoding: str | None,
) -> pa.Table:
    _check_name(name)
    if ri_scale not in (None, "alkane", "fame"):
        raise InputError(f"The RI scale is alkane or fame, not {ri_scale!r}.")
    known_class = known_column_class(column_class)
    errors: list[HisdbError] = []
    read = {}
    for path in _files_under(files):
        try:
            read[path] = read_spectrum_file(path, encoding)
            errors += read[path].errors
        except InputError as error:
            errors.append(error)
    report, parts = [], []
    if any(len(file.spectra) for file in read.values()):
        if replace and errors:
            raise BatchError([*errors, InputError(f"The library {name!r} was not replaced, so that nothing is lost.")])
        with session.write("library import"):
            known = set() if replace else set(session.column(query("libraries/source_checksums"), library=name))
            for path, file in read.items():
                repeated = file.sha256 in known
                known.add(file.sha256)
                if repeated:
                    log.info(f"{path} is in the library {name!r} already. --replace reads it again.")
                else:
                    parts.append(_described(file, path, ri_scale, known_class))
                report.append((name, str(path), 0 if repeated else len(file.spectra), len(file.errors)))
            if parts:
                add_spectra(session, name, pa.concat_tables(parts), replace=replace)
        if not ri_scale:
            _tell_scales([file.spectra for file in read.values()])
    columns = {"library": pa.string(), "file": pa.string(), "spectra": pa.int64(), "broken": pa.int64()}
    result = pa.Table.from_pylist([dict(zip(columns, row, strict=True)) for row in report], pa.schema(columns))
    if errors:
        raise BatchError(errors, result if report else None)
    return result


def read_spectrum_file(path: str | Path, encoding: str | None = None) -> "SpectrumFile":
    """A file of spectra in any format, with its warnings told. The caller reports its `errors`."""
    from hisdb.readers.spectra import read_spectra

    file = read_spectra(Path(path), encoding)
    for warning in file.warnings[:WARNINGS_SHOWN]:
        log.warning(warning)
    if len(file.warnings) > WARNINGS_SHOWN:
        log.warning(f"{path}: and {len(file.warnings) - WARNINGS_SHOWN} more like these.")
    return file


def add_spectra(session: Session, library: str, spectra: pa.Table, *, replace: bool | str = False) -> list[int]:
    """Add rows with `name`, `source`, nominal `mz`, `intensity` and any other stored columns. Returns their numbers.

    `replace` first removes all older spectra (True), or those that share a new one's "name" or "source".
    """
    _check_name(library)
    with session.write("library add"):
        first = session.value("select next_spectrum from stored.libraries where library = $name", name=library) or 1
        if replace is True:
            session.delete("library_spectra", "library = $name", name=library)
        elif replace:
            key = {"name": "folded_name(name)", "source": "lower(source)"}[replace]
            older = f"library = $name and {key} in (select {key} from newer)"
            session.delete("library_spectra", older, name=library, newer=spectra.select([replace]))
        numbers = np.arange(first, first + len(spectra), dtype=np.int32)
        rows = spectra.append_column("library", pa.repeat(library, len(spectra))).append_column("spectrum", [numbers])
        for start in range(0, len(rows), SPECTRA_PER_FILE):
            session.append("library_spectra", rows.slice(start, SPECTRA_PER_FILE))
        _record_change(session, library, first + len(spectra), anew=replace is True)
    return list(range(first, first + len(spectra)))


def list_libraries(session: Session) -> pa.Table:
    return session.table("from libraries order by library")


def show_library(session: Session, library: str, compound: str | None) -> pa.Table:
    require_library(session, library)
    fitting: list[int] = []
    if compound and is_glob(compound):
        known = session.table(query("libraries/all_names"), library=library)
        places = globbed(session, compound, known["name"].to_pylist())
        fitting = known["spectrum"].take(pa.array(places, pa.int64())).to_pylist()
    return session.table(query("libraries/matching_text"), library=library, text=compound or "", fitting=fitting)


def remove_from_library(
    session: Session, library: str, *, spectra: Sequence[int], compounds: str | Sequence[str]
) -> pa.Table:
    require_library(session, library)
    names = [compounds] if isinstance(compounds, str) else list(compounds)
    with session.write("library remove"):
        gone = session.table(query("libraries/chosen_spectra"), library=library, numbers=list(spectra), names=names)
        found = {*gone["spectrum"].to_pylist(), *folded(session, gone["name"].to_pylist())}
        unknown = [name for name, key in zip(names, folded(session, names), strict=True) if key not in found]
        if missing := [*(n for n in spectra if n not in found), *unknown]:
            raise NotFoundError(f"The library {library!r} has no spectrum {missing[0]!r}. See `hisdb library show`.")
        chosen = "library = $name and spectrum in (select spectrum from gone)"
        session.delete("library_spectra", chosen, name=library, gone=gone)
        following = session.value("select next_spectrum from stored.libraries where library = $name", name=library)
        _record_change(session, library, following)
    return gone


def export_library(session: Session, library: str, path: str | Path) -> int:
    require_library(session, library)
    spectra = session.table("from stored.library_spectra where library = $name order by spectrum", name=library)

    def rows() -> Iterator[dict[str, Any]]:
        for batch in spectra.to_batches(2048):
            yield from batch.to_pylist()

    return write_msp(rows(), Path(path))


def write_msp(spectra: Iterable[Mapping[str, Any]], path: Path) -> int:
    """Write rows like those of `library_spectra`, gzipped if the path ends in .gz. Returns how many."""
    from hisdb.readers.spectra import msp_record

    count = 0
    with (
        replacing(path) as file,
        gzip.GzipFile(path.name, "wb", 6, file) if path.suffix == ".gz" else nullcontext(file) as handle,
    ):
        for spectrum in spectra:
            handle.write(msp_record(spectrum).encode())
            count += 1
    return count


def require_library(session: Session, library: str) -> None:
    known = session.column("select library from stored.libraries")
    if not library:
        raise InputError("Name the library, with --library.")
    if library not in known:
        hint = did_you_mean(library, known) or " `hisdb library list` shows the libraries."
        if Path(library).suffix.lower() in (".msp", ".msl", ".gz", ".mgf", ".sdf"):
            hint = " A file becomes one with `hisdb library import FILE --name NAME`."
        raise NotFoundError(f"There is no library {library!r}.{hint}")


def listed(libraries: Libraries) -> list[str]:
    return list(dict.fromkeys([libraries] if libraries and isinstance(libraries, str) else libraries or ()))


def required_libraries(session: Session, libraries: Libraries) -> list[str]:
    """One or several libraries, each once. All must exist."""
    for library in (names := listed(libraries) or [""]):
        require_library(session, library)
    return names


def known_column_class(text: str | None) -> str | None:
    """The class that a class's or a phase's name stands for."""
    if not text or text == "other":
        return text or None
    if known := conditions.column_class(text) or conditions.class_of_phase(text):
        return known
    raise InputError(f"{text!r} is no column class. Give {', '.join(conditions.COLUMN_CLASSES)} or other.")


def _record_change(session: Session, library: str, next_spectrum: int, *, anew: bool = False) -> None:
    """Keep the library's own row true to its spectra. With its last spectrum, it goes."""
    from hisdb.algorithms.search.learning import MIN_COMPOUNDS

    row = next(iter(session.rows("from stored.libraries where library = $name", name=library)), {})
    session.delete("libraries", "library = $name", name=library)
    if not (size := session.value("select count(*) from stored.library_spectra where library = $name", name=library)):
        return
    if anew or not row.get("model") or abs(size / row["model_spectra"] - 1) > RELEARNT_CHANGE:
        learnt = session.rows(query("libraries/learnt_model"), library=library, least=MIN_COMPOUNDS)
        row = learnt[0] | {"model_spectra": size} if learnt else {"calibration_compounds": 0}
        if row.get("ranking_first"):
            log.info(
                f"{library!r} learnt a ranking from its replicates. For compounds held out, it puts the right one "
                f"first in {row['ranking_first']:.1%} of searches, and the score alone in {row['cosine_first']:.1%}."
            )
    own = {"library": library, "next_spectrum": next_spectrum, "hisdb_version": __version__}
    session.append("libraries", [row | own])


def _check_name(library: str) -> None:
    if not library.strip():
        raise InputError("A library needs a name.")


def _files_under(files: Paths) -> list[Path]:
    paths = []
    for path in expand_paths([files] if isinstance(files, str | Path) else files):
        inside = [p for p in path.rglob("*") if p.is_file() and "/." not in f"/{p.relative_to(path).as_posix()}"]
        paths += sorted(inside, key=natural_order) if path.is_dir() else [path]
    if not paths:
        raise InputError("No file of spectra was given, or the folder is empty.")
    return list(dict.fromkeys(paths))


def _described(file: "SpectrumFile", path: Path, ri_scale: str | None, column_class: str | None) -> pa.Table:
    """The file's rows as they are stored. What the caller says of the RIs outranks what the file suggests."""
    import pyarrow.compute as pc

    columns = {name: file.spectra[name] for name in file.spectra.column_names if name != "position"}
    has_ri, nothing = pc.is_valid(columns["ri"]), pa.scalar(None, pa.string())
    columns["ri_scale"] = pc.if_else(has_ri, ri_scale or pc.fill_null(columns["ri_scale"], "alkane"), nothing)
    if column_class:
        columns["column_class"] = pc.if_else(has_ri, column_class, nothing)
    size = len(file.spectra)
    return pa.table(columns | {"source": pa.repeat(path.name, size), "source_sha256": pa.repeat(file.sha256, size)})


def _tell_scales(tables: list[pa.Table]) -> None:
    scales = Counter(
        scale
        for table in tables
        for scale, ri in zip(table["ri_scale"].to_pylist(), table["ri"].to_pylist(), strict=True)
        if ri
    )
    if scales["fame"]:
        log.info(f"RIs on the FAME scale: {scales['fame']}.")
    if scales["fiehn"]:
        log.warning(f"RIs in Fiehn's milliseconds, which are kept but not used: {scales['fiehn']}.")
    if scales[None]:
        log.info(f"RIs taken to be on the alkane scale: {scales[None]}. If they are not, give --ri-scale fame.")
