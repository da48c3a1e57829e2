--  Fixed and decimal arithmetic at each width, with its checks.
with Ada.Text_IO; use Ada.Text_IO;

procedure Fixed_Point is
   type Q15 is delta 2.0**(-15) range -1.0 .. 1.0;
   type Q32 is delta 2.0**(-32) range -2.0**31 .. 2.0**31;
   type Money is delta 0.01 digits 18;
   type Rate is delta 0.000_001 digits 8;
   type Token is delta 1.0E-18 digits 38;

   Sample : Q15 := -0.625;
   Gain   : Q32 := 1234.5625;
   Price  : Money := 1_999.99;
   Tax    : Rate := 0.082_500;
   Supply : Token := 12_345_678_901.234_567_890_123_456_789;

   procedure Try (Which : Positive) is
   begin
      case Which is
         when 1 => Sample := Q15'First;  Sample := -Sample;
         when 2 => Sample := Gain * Gain;
         when 3 => Price := Money'Last;  Price := Price + 0.01;
         when 4 => Tax := 0.0;           Price := Price / Tax;
         when others => Tax := Rate (Gain);
      end case;
      Put_Line ("no exception");
   exception
      when Constraint_Error => Put_Line ("raised" & Which'Image);
   end Try;
begin
   Put_Line (Q15'Image (Sample * Sample) & " " & Q15'Image (Sample / 4) & Q15'Image (abs Sample));
   Put_Line (Q32'Image (Gain * Sample) & " " & Q32'Image (Gain / Sample) & Q32'Image (3 * Gain));
   Put_Line (Money'Image (Price * Tax) & Money'Round (Price * Tax)'Image & Money'Image (Price / 7));
   Put_Line (Money'Image (Price / Tax) & Rate'Image (Price / Money'(300.0)));
   Put_Line (Token'Image (Supply * Tax) & Token'Image (Supply / 7) & Money (Supply)'Image);
   Put_Line (Integer (Price * Tax)'Image & Float (Gain)'Image & Money'Image (Price * 1.5));
   for Which in 1 .. 5 loop
      Try (Which);
   end loop;
end Fixed_Point;
