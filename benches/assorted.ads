--  Kernels of other shapes than those in workloads.ads, from 8 to 128 bits.
--  Each "inputs" line gives the ranges from which rows are drawn; no row in them raises.
package Assorted is

   type Q7 is delta 2.0**(-7) range -1.0 .. 1.0 - 2.0**(-7);

   --  inputs: A -0.99 .. 0.99, B -0.99 .. 0.99
   function Average (A, B : Q7) return Q7 is (A / 2 + B / 2);

   --  inputs: A -0.99 .. 0.99, Gain -0.99 .. 0.99
   function Attenuate (A, Gain : Q7) return Q7 is (A * Gain);

   type Q15 is delta 2.0**(-15) range -1.0 .. 1.0 - 2.0**(-15);

   --  inputs: X -0.99 .. 0.99, Knee 0.3 .. 0.9
   function Compress (X, Knee : Q15) return Q15 is
     (if abs X <= Knee then X
      elsif X > 0.0 then Knee + (X - Knee) / 3
      else (X + Knee) / 3 - Knee);

   --  inputs: A -0.2 .. 0.2, B 0.25 .. 0.99
   function Normalise (A, B : Q15) return Q15 is (A / B);

   --  inputs: R 0.0 .. 0.99, G 0.0 .. 0.99, B 0.0 .. 0.99
   function Luma (R, G, B : Q15) return Q15 is
     (Q15 (R * 0.299) + Q15 (G * 0.587) + Q15 (B * 0.114));

   --  inputs: A -0.99 .. 0.99, B -0.99 .. 0.99, C -0.99 .. 0.99
   function Smooth (A, B, C : Q15) return Q15 is (A / 4 + B / 2 + C / 4);

   type Q16 is delta 2.0**(-16) range -32_768.0 .. 32_768.0 - 2.0**(-16);

   --  inputs: A -100.0 .. 100.0, B -100.0 .. 100.0, T 0.0 .. 1.0
   function Lerp (A, B, T : Q16) return Q16 is (A + Q16 ((B - A) * T));

   --  inputs: A -100.0 .. 100.0, B -100.0 .. 100.0
   function Slope (A, B : Q16) return Q16 is (if abs B < 0.01 then 0.0 else A / B);

   --  GNAT computes Radians in floating point, so it can be one small away.
   --  inputs: Degrees -720.0 .. 720.0
   function Radians (Degrees : Q16) return Q16 is
     (Degrees * 0.01745_32925_19943_29576_92369_07684_886);

   type Q31 is delta 2.0**(-31) range -1.0 .. 1.0 - 2.0**(-31);

   --  inputs: A -0.7 .. 0.7, B -0.7 .. 0.7, C -0.7 .. 0.7, D -0.7 .. 0.7
   function Cross (A, B, C, D : Q31) return Q31 is (Q31 (A * B) - Q31 (C * D));

   type Q32 is delta 2.0**(-32) range -2.0**31 .. 2.0**31 - 2.0**(-32);

   --  inputs: Place -1.0E+4 .. 1.0E+4, Speed -300.0 .. 300.0, Step 0.0 .. 2.0
   function Advance (Place, Speed, Step : Q32) return Q32 is (Place + Q32 (Speed * Step));

   --  inputs: A -1.0E+7 .. 1.0E+7, B 1.0 .. 1.0E+6
   function Pace (A, B : Q32) return Q32 is (A / B);

   type Q62 is delta 2.0**(-62) range -2.0 .. 2.0 - 2.0**(-62);

   --  inputs: A -1.0 .. 1.0, B -1.0 .. 1.0
   function Product (A, B : Q62) return Q62 is (A * B);

   type Money is delta 0.01 digits 15;
   subtype Count is Integer range 0 .. 1_000_000;

   --  inputs: Price 0.0 .. 9_999.0, Items 1 .. 500, Fee 0.0 .. 20.0
   function Total (Price : Money; Items : Count; Fee : Money) return Money is
     (Price * Items + Fee);

   --  inputs: Bill -1.0E+6 .. 1.0E+6, People 1 .. 40
   function Share (Bill : Money; People : Count) return Money is (Bill / People);

   --  inputs: Income 0.0 .. 200_000.0
   function Tax (Income : Money) return Money is
     (if Income <= 12_570.0 then 0.0
      elsif Income <= 50_270.0 then Money'Round ((Income - 12_570.0) * 0.2)
      else 7_540.0 + Money'Round ((Income - 50_270.0) * 0.4));

   --  inputs: Debit -1.0E+9 .. 1.0E+9, Credit -1.0E+9 .. 1.0E+9
   function Balance (Debit, Credit : Money) return Money is (Credit - Debit);

   --  inputs: Day -1_000_000 .. 1_000_000, Shift 0 .. 6
   function Weekday (Day, Shift : Integer) return Integer is ((Day + Shift) mod 7);

   type Ledger is delta 1.0E-6 digits 38;

   --  inputs: Principal -1.0E+8 .. 1.0E+8, Rate 0.0 .. 0.2
   function Interest (Principal, Rate : Ledger) return Ledger is
     (Principal + Ledger'Round (Principal * Rate));

   type Wide is delta 1.0E-18 digits 38;

   --  inputs: Held -1.0E+12 .. 1.0E+12, Moved -1.0E+12 .. 1.0E+12
   function Floor (Held, Moved : Wide) return Wide is (Wide'Max (0.0, Held + Moved));

   --  inputs: Held -1.0E+12 .. 1.0E+12
   function Fee (Held : Wide) return Wide is (Held * 0.0035);

   --  inputs: Held -1.0E+12 .. 1.0E+12, Heirs 1 .. 1_000
   function Split (Held : Wide; Heirs : Count) return Wide is (Held / Heirs);

   type Q64 is delta 2.0**(-64) range -2.0**63 .. 2.0**63 - 2.0**(-64);

   --  inputs: A -1.0E+9 .. 1.0E+9, B -1.0E+9 .. 1.0E+9
   function Area (A, B : Q64) return Q64 is (A * B);

end Assorted;
