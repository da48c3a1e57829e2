--  A function for each kind of type that a column can have.
package Kinds is

   type Money is delta 0.01 digits 12;
   type Huge is delta 1.0E-18 digits 38;
   type Sample is delta 2.0**(-15) range -1.0 .. 1.0;
   type Third is delta 1.0 / 3.0 range -100.0 .. 100.0 with Small => 1.0 / 3.0;
   type Grade is (Low, High, NA);
   subtype Count is Integer range 0 .. 1_000;

   function Share (Total_Cost : Money; Guests : Count) return Money is (Total_Cost / Guests);
   function Square (X : Money) return Money is (X * X);
   function Scaled (X : Money; Factor : Count := 2) return Money is (X * Factor);
   function Safe (A, B : Money) return Money is (if B = 0.0 then 0.0 else A / B);
   function Mix (A, B : Sample) return Sample is (A * B);
   function Pick (Flag : Boolean; G : Grade) return Grade is (if Flag then G else Low);

   function Same_Money (X : Money) return Money is (X);
   function Same_Huge (X : Huge) return Huge is (X);
   function Same_Sample (X : Sample) return Sample is (X);
   function Same_Third (X : Third) return Third is (X);
   function Same_Count (X : Count) return Count is (X);
   function Same_Float (X : Long_Float) return Long_Float is (X);
   function Same_Truth (X : Boolean) return Boolean is (X);

end Kinds;
