--  Ada.Decimal.Divide (RM F.2).
with Ada.Decimal;
with Ada.Text_IO; use Ada.Text_IO;

procedure Decimal_Divide is
   type Money is delta 0.01 digits 12;
   type Shares is delta 0.1 digits 4;
   type Whole is delta 1.0 digits 6;
   type Rest is delta 0.001 digits 9;

   procedure Split is new Ada.Decimal.Divide (Money, Shares, Money, Rest);
   procedure Count is new Ada.Decimal.Divide (Money, Money, Whole, Money);

   procedure Show (Amount : Money; Parts : Shares) is
      Each : Money;
      Left : Rest;
   begin
      Split (Amount, Parts, Each, Left);
      Put_Line (Each'Image & " " & Left'Image);
   exception
      when Constraint_Error => Put_Line ("raised");
   end Show;

   Coins  : Whole;
   Change : Money;
begin
   Show (100.0, 3.0);
   Show (-100.0, 0.7);
   Show (0.05, -9.9);
   Show (1.0, 0.0);
   Show (Money'Last, 0.1);
   Count (19.99, 0.25, Coins, Change);
   Put_Line (Coins'Image & Change'Image);
end Decimal_Divide;
