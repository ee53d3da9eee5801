* Production plan for the Zürich plant: one product, four weeks
NAME          PLAN
ROWS
 N  cost
 E  week1
 E  week2
 E  week3
 E  week4
 L  setup1
 L  setup2
 L  setup3
 L  setup4
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    open1     cost                90   setup1             -70
    open2     cost                90   setup2             -70
    open3     cost                90   setup3             -70
    open4     cost                90   setup4             -70
    MARKER    'MARKER'                 'INTEND'
    stock1    cost              1.25   week1               -1
    stock1    week2                1
    stock2    cost              1.25   week2               -1
    stock2    week3                1
    stock3    cost              1.25   week3               -1
    stock3    week4                1
    make1     cost               0.5   week1                1
    make1     setup1               1
    make2     cost              0.75   week2                1
    make2     setup2               1
    make3     cost               0.5   week3                1
    make3     setup3               1
    make4     cost                 1   week4                1
    make4     setup4               1
RHS
    RHS       week1               20   week2             35.5
    RHS       week3               12   week4               41
BOUNDS
 UP BND       stock1            1500
 UP BND       open1                1
 UP BND       open2                1
 UP BND       open3                1
 UP BND       open4                1
ENDATA
