"""The theme and the plots that chapters and reports share."""
