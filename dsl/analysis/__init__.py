"""What an editor asks about rule text: diagnostics, the symbol at a place, completions. It knows no protocol."""
