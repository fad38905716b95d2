"""What the top-level package exports. Everything that these modules do not expose is internal."""
