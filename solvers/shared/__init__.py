"""Code that several problems, or their readers, share."""
