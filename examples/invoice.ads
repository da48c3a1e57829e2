--  What a customer pays for one line of an invoice.
package Invoice is

   type Money is delta 0.01 digits 12;
   type Rate is delta 0.0001 digits 5;

   --  The discounted price is rounded to a cent, and so is the price with tax.
   function Charge (Price : Money; Discount, Tax : Rate) return Money is
     (Money'Round (Money'Round (Price * (1.0 - Discount)) * (1.0 + Tax)));

end Invoice;
