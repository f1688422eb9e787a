"""What a schedule should achieve: its loss, its true score and its bound."""
