"""The samplers of rows, moving a sample onto its moments, and the measures of one."""
