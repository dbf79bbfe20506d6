"""What people take away: figures, the HTML report and exported files."""
