function mpc = grid
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
 1 3 0 0 0 0 1 1 0 230;
 2 1 0 0 0 0 1 1 0 230;
 3 1 90 0 0 0 1 1 0 230;
];
mpc.gen = [1 90 0 0 0 1 100 1];
mpc.branch = [
 1 2 0 0.1 0 0 0 0 0 0 1;
 2 3 0 0.1 0 0 0 0 0 0 1;
 1 3 0 0.1 0 0 0 0 0 0 1;
];
