--  Functions with bodies, as people write them, among neighbours that rows cannot use.
package Methods is
   type Real is delta 2.0**(-20) range -2048.0 .. 2048.0;
   type Money is delta 0.01 digits 12;
   type Rate is delta 0.000_1 digits 5;
   type Zone is (Home, Near, Far);
   subtype Years is Integer range 0 .. 10;

   Calls : Natural := 0;
   procedure Count_Call;

   function Root (X : Real) return Real;
   function Interpolate (X : Real) return Real;
   function Income_Tax (Income : Money) return Money;
   function Postage (To : Integer; Weight : Real) return Money;
   function Compound (Amount : Money; Interest : Rate; Term : Years) return Money;
   function Median (A, B, C : Real) return Real;
   function Polynomial (X : Real) return Real;
end Methods;
