"""The explorer: choose a value on each axis, and see that instance's best design.

`catalogue.py` picks the instances, `drawings.py` turns their designs into plain data, and
`templates/explorer.js` draws them with BokehJS, which `scripts.py` takes from the installed Bokeh.
"""
