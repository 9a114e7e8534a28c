\ At most one end of each side of a triangle.
Maximize
 a + b + c
Subject To
 a + b <= 1
 b + c <= 1
 a + c <= 1
End
