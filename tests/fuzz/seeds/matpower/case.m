function mpc = seed
%{
a block comment
%}
mpc.version = '2';
mpc.baseMVA = 10;
mpc.bus = [
 1 3 0 0 0 0 1 1 0 10;
 2 1 50/3 0 0 0 1 1 0 10 % a comment
 7, 4, 0, 0, 0, 0, 1, 1, 0, 10
];
mpc.gen = [1 0 0 Inf -Inf 1 100 1];
mpc.branch = [1 2 0 12/sqrt(3) 0 0 0 0 0.9 10 1; 2 7 0 -1e-2 0 0 0 ...
 0 0 0 0];
mpc.dcline = [1 2 1];
mpc.bus_name = {'it''s'; "b"};
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
define_constants;
Vbase = mpc.bus(1, BASE_KV) * 1e3;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(1:end, 3:4) ./ (Vbase^2 / 1e7);
if 0
 x = y(1)';
end
return
