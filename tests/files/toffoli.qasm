OPENQASM 2.0;
include "qelib1.inc";
// The five-gate Toffoli.
gate cv c, t { h t; cu1(pi/2) c, t; h t; }
gate cvdg c, t { h t; cu1(-pi/2) c, t; h t; }
qreg a[2];
qreg t[1];
cv a[1], t[0];
cx a[0], a[1];
cvdg a[1], t[0];
cx a[0], a[1];
cv a[0], t[0];
