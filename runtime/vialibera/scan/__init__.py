"""The cycle: input image, step, output image. It owns its process and never waits for another."""
