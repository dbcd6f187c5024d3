"""The theme, and the pictures of commands and studies. Reads tables, and computes no physics."""
