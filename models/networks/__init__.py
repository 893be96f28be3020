"""The pretrained musicnn networks (Pons and Serra 2019): installing and running them."""
