"""Goals: each says what to ask next, and how near the end is."""
