\ Production plan for the Zürich plant: one product, four weeks
Minimize
 cost: 90 open1 + 90 open2 + 90 open3 + 90 open4
   + 1.25 stock1 + 1.25 stock2 + 1.25 stock3 + 0.5 make1 + 0.75 make2 + 0.5 make3 + make4
Subject To
 week1: make1 - stock1 = 20
 week2: stock1 + make2 - stock2 = 35.5
 week3: stock2 + make3 - stock3 = 12
 week4: stock3 + make4 = 41
 setup1: make1 - 70 open1 <= 0
 setup2: make2 - 70 open2 <= 0
 setup3: make3 - 70 open3 <= 0
 setup4: make4 - 70 open4 <= 0
Bounds
 stock1 <= 1500
Binaries
 open1 open2 open3 open4
End
