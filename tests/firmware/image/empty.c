/* CMake wants a source for every program, and C wants a declaration in every source. */
typedef int diracflow_nothing;
