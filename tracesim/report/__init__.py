"""Results for people: terminal text, figures and the HTML page."""
