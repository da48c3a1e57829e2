--  The schedule of a loan that is repaid in equal monthly instalments.
--
--      fixlift run examples/loan.adb

with Ada.Text_IO; use Ada.Text_IO;

procedure Loan is
   type Money is delta 0.01 digits 12;
   type Factor is delta 1.0E-15 digits 18;

   package Money_IO is new Decimal_IO (Money);
   package Month_IO is new Integer_IO (Positive);

   Principal    : constant Money := 12_000.00;
   Monthly_Rate : constant Factor := 0.0675 / 12;
   Months       : constant := 12;

   --  The annuity formula. Each 'Round rounds one exact product or quotient.
   function Instalment return Money is
      Growth : Factor := 1.0;
   begin
      for Month in 1 .. Months loop
         Growth := Factor'Round (Growth * (1.0 + Monthly_Rate));
      end loop;
      declare
         Share : constant Factor :=
           Factor'Round (Factor'Round (Monthly_Rate * Growth) / (Growth - 1.0));
      begin
         return Money'Round (Principal * Share);
      end;
   end Instalment;

   type Amounts is array (Positive range <>) of Money;

   procedure Put_Line (Row : Amounts) is
   begin
      for Amount of Row loop
         Money_IO.Put (Amount, Fore => 8);
      end loop;
      New_Line;
   end Put_Line;

   Regular        : constant Money := Instalment;
   Balance        : Money := Principal;
   Total_Interest : Money := 0.0;
begin
   Put_Line ("Month    Payment   Interest     Repaid    Balance");
   for Month in 1 .. Months loop
      declare
         Interest : constant Money := Money'Round (Balance * Monthly_Rate);
         --  The last payment takes up the cents that rounding has left.
         Payment  : constant Money := (if Month < Months then Regular else Balance + Interest);
      begin
         Balance := Balance - (Payment - Interest);
         Total_Interest := Total_Interest + Interest;
         Month_IO.Put (Month, Width => 5);
         Put_Line (Amounts'(Payment, Interest, Payment - Interest, Balance));
      end;
   end loop;
   Put ("Total");
   Put_Line (Amounts'(Principal + Total_Interest, Total_Interest, Principal));
end Loan;
