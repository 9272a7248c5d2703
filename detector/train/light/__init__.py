"""Distils RTMDet-t into the light detector."""
