"""What people read: sentences, maps, area tables and the report."""
