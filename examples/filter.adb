package body Filter is
   type Sum is delta 2.0**(-29) range -16.0 .. 16.0;

   procedure Biquad (M : in out Memory; K : Section; X : Sample; Y : out Sample) is
      S : constant Sum :=
        Sum (K.B0 * X) + Sum (K.B1 * M.X1) + Sum (K.B2 * M.X2)
        - Sum (K.A1 * M.Y1) - Sum (K.A2 * M.Y2);
   begin
      Y := Sample (Sum'Max (Sum (Sample'First), Sum'Min (Sum (Sample'Last), S)));
      M := (X1 => X, X2 => M.X1, Y1 => Y, Y2 => M.Y1);
   end Biquad;

   procedure Low_Pass (M : in out Memory; X : Sample; Y : out Sample) is
      Unit : constant := 2.0**(-14);
      K    : constant Section :=
        (B0 => 1105.0 * Unit, B1 => 2210.0 * Unit, B2 => 1105.0 * Unit,
         A1 => -18727.0 * Unit, A2 => 6763.0 * Unit);
   begin
      Biquad (M, K, X, Y);
   end Low_Pass;
end Filter;
