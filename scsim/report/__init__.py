"""The pieces that pages, charts and sentences share. They show results and compute none."""
