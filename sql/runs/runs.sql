-- One row per injection. The sample sheet's own columns follow these; one whose name is taken starts with `sheet_`.
--   run: its name: the file's, less the endings, after any prefix
--   method: the method that it belongs to
--   role: `sample`, `blank`, `standard`, `qc`, `ladder`, `spike`, `duplicate` or `mdl`
--   acquired_at: the instrument's clock time, if the file has one
--   sequence: the sheet's `sequence`, else the folder that it came from
--   amount: known amount of every target, in a standard or check
--   unit: of `amount`
--   dilution: factor by which the sample was diluted before injection
--   sample_name: as in the sample sheet, else in the file
--   instrument: as in the file
--   acquisition: `scan` or `sim`; SIM/scan counts as `scan`
--   acquired_mz: inclusive ranges of the nominal masses that were acquired
--   scan_count: number of scans
--   point_count: number of centroids in all scans
--   start_s: time of the first scan
--   end_s: time of the last scan
--   component_count: number of components
--   saturated_count: components that reached the detector's ceiling
--   fwhm_s: half-height width of a typical peak
--   standards_expected: retention and internal standards that its method names
--   standards_found: how many of those were found
--   standard_area: mean area of its internal standards
--   drift_s: mean shift of its retention standards against the ladder
--   format: `andi`, `agilent`, `mzml`, `mzxml`, `mzdata`, `jcamp`, `masshunter`, `thermo`, `waters` or `shimadzu`
--   source_path: the file that it was read from
--   sha256: checksum of that file's content, after gzip is undone
--   repairs: what the reader mended
--   ingest_order: rises with each run stored
--   ingested_at: when it was stored, in UTC
--   hisdb_version: the version that read it
--   unexplained_share: 0 to 1, the part of its signal in peaks that is in no component
--   sim_scan_count: cycles with SIM scans, in a SIM/scan run
create view runs as
with built_in as (
    select
        r.run, r.method, r.role, r.acquired_at, r.sequence, r.amount, r.unit, r.dilution, r.sample_name, r.instrument,
        r.acquisition, r.acquired_mz, r.scan_count, r.point_count, r.start_s, r.end_s,
        t.component_count, d.saturated_count, d.fwhm_s,
        q.standards_expected, q.standards_found, q.standard_area, q.drift_s,
        r.format, r.source_path, r.sha256, r.repairs, r.ingest_order, r.ingested_at, r.hisdb_version,
        d.unexplained_share, r.sim_scan_count
    from stored.runs as r
    left join stored.deconvolutions as d on d.run = r.run
    left join decided_totals as t on t.run = r.run
    left join run_quality as q on q.run = r.run
)
select *  -- the sheets' columns are not known in advance
from built_in
left join sheet_columns using (run);
