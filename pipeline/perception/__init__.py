"""The pass over the pixels: it joins the stages frame by frame, and saves its progress."""
