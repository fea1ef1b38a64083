"""From labelled circuits to counts: shards, seeds and the results file."""
