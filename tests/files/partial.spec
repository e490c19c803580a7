.version 1.0
.numvars 2
.variables a b
.begin
01
1-
00
1-
.end
