import sys

import sinew

c = sinew.Component("Adds an image's pixels to a number")
offset = c.parameter("offset", 0.0, "Added too", range=(0, 10), live=True)
out = c.output("sum", float)
c.input("image", sinew.msg.Image, lambda image: out.put(image.data.sum() + offset.value))
sys.exit(c.run())
