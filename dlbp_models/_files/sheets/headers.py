"""What people call each column, and each sheet."""

from dlbp_models._files.sheets.vocabulary import Vocabulary

_ID = "no,nr,number,index,code"
_TASK = (
    "task,tasks,task id,task no,task nr,task number,operation,operation id,op,activity,job,step,element,work element,"
    "task code,task letter,operation no,operation number,op no,activity id,activity code,activity no,element no,"
    "element id,step no,job no,s no,sl no,sr no,serial no,vorgang,aufgabe,tarea,actividad,tâche,tarefa,任务,工序"
)
_MACHINES = "machine,machine type,machine types,tool,tools,equipment"
_TOGETHER = "keep together,same station,linked tasks,positive zoning"
_APART = "keep apart,different stations,not same station,not together,incompatible tasks,negative zoning"

TASKS = Vocabulary(
    {
        "id": f"{_TASK},{_ID}",
        "name": "task name,description,task description,label,title,part name,operation name",
        "time": "times,t,task time,duration,processing time,process time,operation time,disassembly time,removal time,"
        "standard time,execution time,time required,task duration,seconds,minutes",
        "after": "predecessors,predecessor,pred,preds,immediate predecessors,immediate predecessor,and predecessors,"
        "predecessors and,precedence,precedences,preceding tasks,preceded by,depends on,dependencies,prerequisites,"
        "requires,after all,preceding task,predecessor tasks,predecessor ids,prerequisite,previous,follows,depends",
        "after_any": "or predecessors,or predecessor,predecessors or,any predecessor,any of,one of,por",
        "before": "successors,successor,immediate successors,followers,followed by,precedes",
        "conflicts": "conflict,conflicts with,excludes,exclusive with,alternatives,sor",
        "splits": "split,subassembly,input,disassembles,takes apart",
        "yields": "yield,releases,output,outputs,produces,parts released",
        "value": "revenue,recycling value,task value",
        "cost": "costs,task cost,disassembly cost",
        "cost_rate": "cost per time,cost per unit time,cost per second",
        "hazard": "hazard penalty,penalty,hazard cost",
        "machines": _MACHINES,
        "side": "direction,operation direction,task direction,preferred side",
        "hazardous": "is hazardous,hazardous part",
        "demand": "",
        "data": "",
    },
    required=("id", "time"),
    numbers=("time", "value", "cost", "cost_rate", "hazard", "demand"),
    keyed=("time", "cost", "hazard"),
    stand_ins=dict.fromkeys(
        ["task", "tasks", "operation", "activity", "job", "step", "element", "workelement"], "name"
    ),
    lists=("after", "after_any", "before", "conflicts", "yields", "machines"),
)
PARTS = Vocabulary(
    {
        "id": f"part,parts,part id,part no,component,subassembly,{_ID}",
        "name": "part name,description",
        "value": "revenue,recycling value,price",
        "area": "footprint,space,size",
        "required": "mandatory,must recover,must remove,must be removed",
    },
    required=("id",),
    numbers=("value", "area"),
    stand_ins={"part": "name", "component": "name"},
)
OPERATORS = Vocabulary(
    {"id": f"operator,operators,operator id,worker,{_ID}", "name": "", "machines": f"{_MACHINES},skills,skill"},
    required=("id", "machines"),
    stand_ins={"operator": "name", "worker": "name"},
    lists=("machines",),
)
MODELS = Vocabulary(
    {"id": "model,models,product", "share": "demand,demand share,mix,weight,quantity"},
    required=("id", "share"),
    numbers=("share",),
)
STATIONS = Vocabulary(
    {
        "id": f"station,stations,workstation,{_ID}",
        "station_area": "area,space",
        "area_cost": "cost per area",
        "station_cost": "cost,fixed cost,opening cost",
    },
    required=("id",),
    numbers=("station_area", "area_cost", "station_cost"),
)
RECORDS = Vocabulary({"id": _ID}, required=("id",))
TABLES = {"parts": PARTS, "operators": OPERATORS, "models": MODELS, "stations": STATIONS}
_PAIR = {
    "a": "from,from task,first,first task,task,task a,task 1,task i,i",
    "b": "to,to task,second,second task,other task,next,next task,task b,task 2,task j,j",
}
CORRELATIONS = Vocabulary(
    {**_PAIR, "correlation": "r,value,coefficient,score,weight"},
    required=("a", "b", "correlation"),
    numbers=("correlation",),
)
SWITCHING = Vocabulary(
    {**_PAIR, "time": "t,switching,switching time,setup,setup time,changeover,changeover time,value"},
    required=("a", "b", "time"),
    numbers=("time",),
    keyed=("time",),
)
INCREMENTS = Vocabulary(
    {**_PAIR, "time": "t,increment,extra time,time increment,value"}, required=("a", "b", "time"), numbers=("time",)
)
ANY_PAIRS = Vocabulary({**_PAIR, "value": ""}, required=("a", "b", "value"), numbers=("value",), keyed=("value",))
PAIRS = {"correlations": CORRELATIONS, "switching": SWITCHING, "increments": INCREMENTS}
ARCS = Vocabulary(
    {
        "from": "from task,from id,from node,from op,from operation,from activity,first,first task,source,tail,i,"
        "task i,earlier,earlier task",
        "to": "to task,to id,to node,to op,to operation,to activity,second,second task,then,target,head,j,task j,"
        "later,later task",
        "type": "relation type,link type,kind,and/or,logic,precedence type",
        "lag": "delay,min lag,time lag",
    },
    required=("from", "to"),
)
SETTINGS = Vocabulary(
    {
        "format": "",
        "problem": "",
        "name": "instance,instance name",
        "source": "",
        "cycle_time": "cycle,takt,takt time,target cycle time,desired cycle time,required cycle time,line cycle time,"
        "max cycle time,maximum cycle time,taktzeit,tiempo de ciclo,节拍",
        "demand": "demands,customer demand,required output,target output,production target,units required",
        "working_time": "available time,time available,net available time,available production time,production time,"
        "available working time,net working time,working hours,hours,shift length,shift time,shift duration",
        "breaks": "break time,planned breaks,total breaks,total break time",
        "efficiency": "oee,overall equipment effectiveness",
        "shifts": "number of shifts,no of shifts",
        "days": "working days,number of days",
        "working_period": "",
        "require_all": "require all tasks,all required,all tasks required",
        "together": _TOGETHER,
        "apart": _APART,
        "max_stations": "maximum stations,station limit,number of stations,max number of stations,"
        "maximum number of stations,number of workstations,max workstations,maximum workstations",
        "station_area": "",
        "area_cost": "",
        "area_rule": "",
        "station_cost": "",
        "switching_cost": "",
        "workload": "",
        "max_operators": "",
        "max_operators_per_station": "",
        "max_machines_per_station": "",
        "assignment": "",
        "share": "",
    },
    required=(),
    numbers=(
        *("format", "cycle_time", "max_stations", "station_area", "area_cost", "station_cost", "switching_cost"),
        *("max_operators", "max_operators_per_station", "max_machines_per_station", "share", "demand", "working_time"),
        *("breaks", "efficiency", "shifts", "days"),
    ),
    keyed=("share", "station_area", "area_cost", "station_cost", "demand"),
    lists=("together", "apart"),
)
PLAN = Vocabulary(
    {
        "task": f"id,{_TASK},assigned tasks,tasks assigned,task ids,task list,operations,activities,elements",
        "station": "workstation,mated station,station no,station number,ws,station id,workstation no,"
        "current station,current workstation",
        "side": "",
        "operator": "worker",
        "model": "product model",
        "start": "start time,starts",
        "name": "task name,description",
        "time": "duration",
        "end": "finish,end time",
        "point": "",
        "front": "",
        "back": "",
        "load": "station time,total time,workload",
        "idle": "idle time",
        "format": "",
    },
    required=("task", "station"),
    numbers=("start", "time", "end"),
)
SHEETS = Vocabulary(
    {
        "tasks": "task,task list,task table,operations",
        "parts": "part,components,subassemblies",
        "stations": "station,workstations",
        "operators": "operator,workers",
        "models": "model,demand",
        "correlations": "correlation,correlation matrix",
        "switching": "switching times,switching time,switching matrix,setups,setup times,changeovers",
        "increments": "sequence dependencies",
        "precedence": "precedences,precedence relations,precedence relationships,precedence matrix,precedence graph,"
        "precedence constraints,predecessors,successors,dependencies,arcs,edges",
        "together": _TOGETHER,
        "apart": _APART,
        "settings": "setting,parameters,options",
        "plan": "",
        "result": "",
    },
    required=(),
    keyed=("switching",),
)

# The titles that are written where they are not the field's own name.
SETTING_TITLES = {"models": "share"}
PAIR_TITLES = {
    "correlations": ("task a", "task b", "correlation"),
    "switching": ("from", "to", "time"),
    "increments": ("task a", "task b", "time"),
}
ANY_PAIR_TITLES = ("task a", "task b", "value")
GROUP_TITLE = "tasks in the group"
