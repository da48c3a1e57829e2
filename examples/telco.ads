--  Mike Cowlishaw's "telco" billing job: prices are rounded half to even, and taxes are truncated.
--
--     fixlift eval telco.ads Bill calls.csv
--     fixlift eval telco.ads Bill calls.csv --by Customer --final
package Telco is
   type Money is delta 0.01 digits 16;
   type Length is delta 1.0 digits 9 range 0.0 .. 999_999_999.0;

   type Charge is record
      Total, Basic_Tax, Distance_Tax : Money := 0.0;
   end record;

   --  A call of an odd number of seconds counts as a distance call.
   procedure Bill (Sum : in out Charge; Seconds : Length; Call, So_Far : out Charge);
end Telco;
