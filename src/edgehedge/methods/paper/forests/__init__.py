"""The paper's polynomial cases: matchings on paths and forests (section 4)."""
