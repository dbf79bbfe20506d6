select run from stored.runs where role in ('mdl', 'qc', 'spike', 'blank');
