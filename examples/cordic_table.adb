--  A table of sines and cosines from the package Cordic, which is found beside this file.
--
--      fixlift run examples/cordic_table.adb

with Ada.Integer_Text_IO;
with Ada.Text_IO; use Ada.Text_IO;
with Cordic;      use Cordic;

procedure Cordic_Table is
   package Real_IO is new Fixed_IO (Real);

   Step : constant Real := Pi / 12.0;
begin
   Put_Line ("Degrees          Sine        Cosine");
   for N in -6 .. 6 loop
      Ada.Integer_Text_IO.Put (15 * N, Width => 7);
      Real_IO.Put (Sine (N * Step), Fore => 4);
      Real_IO.Put (Cosine (N * Step), Fore => 4);
      New_Line;
   end loop;
end Cordic_Table;
