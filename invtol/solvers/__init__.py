"""Finding, proving, verifying and explaining designs. Nothing here knows a kind of study."""
