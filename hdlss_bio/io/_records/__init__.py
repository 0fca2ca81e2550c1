"""Tables of records: mutations, copy-number segments and taxa. An absent record counts as 0."""
