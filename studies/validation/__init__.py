"""Whether the computation is right for its own assumptions."""
