"""Balance a line from a table of your own, and write a report. The data are made up."""

from pathlib import Path

import dlbp_models as dlbp

Path("kettle.csv").write_text("""\
task,time,predecessors
cord,6,
base,14,cord
lid,5,
handle,11,lid
switch,9,base; handle
thermostat,12,base
element,18,thermostat
body,7,switch; element
""")

kettle = dlbp.read("kettle.csv", "correlation", cycle_time=30)
result = dlbp.solve(kettle)

print(f"{result.objective} stations, {result.status}")
for station in result.stations:
    print(f"  {station['station']}: {', '.join(station['tasks'])} ({station['load']} s)")
dlbp.write(result, "kettle.html")
