# The module's watchdog was set by other means, such as its web page. Nothing is armed or verified.
# Give `time` in the map if you know it: the device then counts as lost before it can trip unseen.
format: 1
protocol: any
feed: outputs
