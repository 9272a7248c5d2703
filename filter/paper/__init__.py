"""The filter of Vorobev et al., "Real-time Localization of a Soccer Ball from a Single Camera"."""
