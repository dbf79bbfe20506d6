from quantify_batch($batch);
