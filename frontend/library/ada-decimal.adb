package body Ada.Decimal is
   type Residue is mod 2**128;
   type Whole is delta 1.0 digits Max_Decimal_Digits;

   procedure Divide
     (Dividend  : Dividend_Type;
      Divisor   : Divisor_Type;
      Quotient  : out Quotient_Type;
      Remainder : out Remainder_Type)
   is
      Truncated : constant Quotient_Type := Dividend / Divisor;

      --  The magnitudes, as counts of their smalls.
      A : constant Residue := Residue (abs Dividend / Dividend_Type'Succ (0.0));
      B : constant Residue := Residue (abs Divisor / Divisor_Type'Succ (0.0));
      Q : constant Residue := Residue (abs Truncated / Quotient_Type'Succ (0.0));

      --  The exact remainder is a whole count at the finer of two scales. At the dividend's it is
      --  at most A, and at the product's it is less than B. So it is below 2**128 even where the
      --  terms are not, and arithmetic modulo 2**128 finds it.
      Product_Scale : constant Integer := Divisor_Type'Scale + Quotient_Type'Scale;
      Scale         : constant Integer := Integer'Max (Dividend_Type'Scale, Product_Scale);
      Exact         : constant Long_Long_Long_Integer := Long_Long_Long_Integer
        (A * 10**(Scale - Dividend_Type'Scale) - B * Q * 10**(Scale - Product_Scale));

      Shift : constant Integer := Remainder_Type'Scale - Scale;
      Count : constant Whole := Whole
        (if Exact = 0 or Shift < -Max_Decimal_Digits then 0
         elsif Shift < 0 then Exact / 10**(abs Shift)
         else Exact * 10**(abs Shift));
      Signed_Count : constant Whole := (if Dividend < 0.0 then -Count else Count);
   begin
      Remainder := Signed_Count * Remainder_Type'Succ (0.0);
      Quotient := Truncated;
   end Divide;
end Ada.Decimal;
