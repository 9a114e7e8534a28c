\ Four items of sizes 6, 5, 4 and 3, in at most three bins of size 10.
Minimize
 bins: y1 + y2 + y3
Subject To
 a: a1 + a2 + a3 = 1
 b: b1 + b2 + b3 = 1
 c: c1 + c2 + c3 = 1
 d: d1 + d2 + d3 = 1
 bin1: 6 a1 + 5 b1 + 4 c1 + 3 d1 - 10 y1 <= 0
 bin2: 6 a2 + 5 b2 + 4 c2 + 3 d2 - 10 y2 <= 0
 bin3: 6 a3 + 5 b3 + 4 c3 + 3 d3 - 10 y3 <= 0
Binary
 y1 y2 y3 a1 a2 a3 b1 b2 b3 c1 c2 c3 d1 d2 d3
End
