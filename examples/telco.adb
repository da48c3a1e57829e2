with Fixlift;

package body Telco is
   type Rate is delta 0.00001 digits 5;

   function Times is new Fixlift.Multiply_Decimal (Length, Rate, Money);

   procedure Bill (Sum : in out Charge; Seconds : Length; Call, So_Far : out Charge) is
      Is_Distant : constant Boolean := Integer (Seconds) mod 2 = 1;
      Price      : constant Money :=
        Times (Seconds, (if Is_Distant then 0.00894 else 0.0013), Fixlift.Half_Even);
   begin
      --  A conversion to a decimal type truncates.
      Call.Basic_Tax := Money (Price * 0.0675);
      Call.Distance_Tax := (if Is_Distant then Money (Price * 0.0341) else 0.0);
      Call.Total := Price + Call.Basic_Tax + Call.Distance_Tax;

      Sum.Total := Sum.Total + Call.Total;
      Sum.Basic_Tax := Sum.Basic_Tax + Call.Basic_Tax;
      Sum.Distance_Tax := Sum.Distance_Tax + Call.Distance_Tax;
      So_Far := Sum;
   end Bill;
end Telco;
