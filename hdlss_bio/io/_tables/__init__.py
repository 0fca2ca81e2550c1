"""From a parsed table to an AnnData: its names, its orientation and its annotation."""
