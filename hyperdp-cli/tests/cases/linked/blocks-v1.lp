Minimize
 obj: 2 A + 3 B + 3 late
Subject To
 a: A >= 5
 b: B + late >= 1.5
 some: B >= 1
 spare: spare_x >= 1.5
General
 late
End
