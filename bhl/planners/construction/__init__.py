"""Ways to build and rearrange drafts, which several engines use."""
