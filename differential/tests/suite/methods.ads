--  One function for each way of lowering. Each gets a snapshot, and is run against the model.
--  A name that starts with Lanes shows its batch loop; one that ends in a mode is compiled under it.
package Methods is

   type Q15 is delta 2.0**(-15) range -1.0 .. 1.0 - 2.0**(-15);
   type Q16 is delta 2.0**(-16) range -2.0**15 .. 2.0**15 - 2.0**(-16);
   type Q28 is delta 2.0**(-28) range -8.0 .. 8.0 - 2.0**(-28);
   type Q32 is delta 2.0**(-32) range -2.0**31 .. 2.0**31 - 2.0**(-32);
   type Cents is delta 0.01 digits 9;
   type Rate is delta 0.0001 digits 4;
   type Amount is delta 0.0001 digits 18;
   type Wide is delta 1.0E-18 digits 38;
   type Residue is mod 251;
   subtype Index is Integer range 0 .. 3;
   type Table is array (Index) of Q15;
   Gains : constant Table := (0.125, 0.25, 0.5, 0.75);

   function Folded (A : Cents) return Cents is (A * 0);
   function Always_Fails (A : Cents) return Cents is (A / (A * 0));
   function Sum (A, B : Q15) return Q15 is (A + B);
   function Sum_Wrap (A, B : Q15) return Q15 is (A + B);
   function Sum_Saturate (A, B : Q15) return Q15 is (A + B);
   function Wide_Sum (A, B : Wide) return Wide'Base is (A + B);
   function Flagged_Product (A, B : Long_Integer) return Long_Integer is (A * B);
   function Choice (A, B : Q15) return Q15 is (if A > B then A else 0.0);
   function Look_Up (I : Index) return Q15 is (Gains (I));

   function Exact_Scale (A : Cents) return Amount is (Amount (A));
   function Shift (A, B : Q15) return Q15 is (A * B);
   function Shift_Even (A, B : Q15) return Q15 is (A * B);
   function Double_Word_Shift (A, B : Q32) return Q32 is (A * B);
   function Reciprocal (A : Cents; B : Rate) return Cents is (Cents'Round (A * B));
   function Signed_Reciprocal (A : Amount) return Amount is (A / 12);
   function Long_Reciprocal (A, B : Amount) return Amount is (A * B);
   function Hardware_Divide (A, B : Q16) return Q16 is (A / B);
   function Paired_Divide (A, B : Amount) return Amount is (A / B);
   function Estimated_Divide (A, B : Amount) return Cents is (A / B);
   function Remainder (A : Integer) return Integer is (A mod 7);
   function Modular_Product (A, B : Residue) return Residue is (A * B);
   function Power (A : Integer) return Integer is (A**3);

   function Float_Product (X, Y : Float) return Float is (X * Y);
   function Float_By_Division (A : Cents) return Long_Float is (Long_Float (A));
   function Float_By_Packing (A : Amount) return Long_Float is (Long_Float (A));
   function From_Float (X : Float) return Q15 is (Q15 (X));

   function Lanes_Short (A, B : Q15) return Q15 is (A * B);
   function Lanes_Shift_Floor (A, B : Q16) return Q16 is (A * B);
   function Lanes_Look_Up (I : Index) return Q15 is (Gains (I));
   function Lanes_Direct (A, B : Q16) return Q16 is (A / B);
   function Lanes_Confirmed_Floor (A : Q28; B : Q32) return Q28 is (A * B);
   function Lanes_Corrected (A, B : Amount) return Amount is (A / B);
   function Lanes_Bracket (A : Q16) return Q16 is (A * 0.01745_32925_19943_29576_92369);

end Methods;
