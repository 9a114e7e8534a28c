\ The entries of the first column cost 3 each, and those of the second 2 each.
Subject To
 budget: 3 x_1_1 + 3 x_2_1 + 3 x_3_1 + 3 x_4_1 + 3 x_5_1 + 3 x_6_1
       + 2 x_1_2 + 2 x_2_2 + 2 x_3_2 + 2 x_4_2 + 2 x_5_2 + 2 x_6_2 <= 20
End
