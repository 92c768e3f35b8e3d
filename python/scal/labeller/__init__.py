"""What labels new items."""
