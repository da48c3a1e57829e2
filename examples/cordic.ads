--  Sine and cosine by CORDIC: shifts, additions and one table.
--
--      fixlift eval examples/cordic.ads Sine --set Angle=0.5
--      fixlift run examples/cordic_table.adb

package Cordic is
   type Real is delta 2.0**(-29) range -4.0 .. 4.0;

   Pi : constant := 3.14159_26535_89793;
   subtype Radians is Real range -Pi / 2.0 .. Pi / 2.0;

   function Sine (Angle : Radians) return Real;
   function Cosine (Angle : Radians) return Real;
end Cordic;
