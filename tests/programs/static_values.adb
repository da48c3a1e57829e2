--  A static fixed-point expression gives what the same one gives on variables.
with Ada.Text_IO; use Ada.Text_IO;
procedure Static_Values is
   type Money is delta 0.01 digits 12;
   type Q is delta 0.25 range -100.0 .. 100.0;
   type Fine is delta 2.0**(-10) range -100.0 .. 100.0;
   K : constant Money := 1.00;
   V : Money := 1.00;
   H : constant Money := 0.05; HV : Money := 0.05;
   Yearly : constant Money := 1000.00; YV : Money := 1000.00;
   F : constant Fine := 0.375; FV : Fine := 0.375;
   QK : constant Q := 1.0; QV : Q := 1.0;
   N : constant := K / 3;
   procedure P (L, A, B : String) is begin Put_Line (L & " static" & A & " variable" & B); end;
begin
   P ("K/12*12", Money'Image (K / 12 * 12), Money'Image (V / 12 * 12));
   P ("rest", Money'Image (Yearly - Yearly / 12 * 11), Money'Image (YV - YV / 12 * 11));
   P ("resid", Money'Image (Yearly - Yearly / 12 * 12), Money'Image (YV - YV / 12 * 12));
   P ("eq ", Boolean'Image (K / 3 = 0.33), Boolean'Image (V / 3 = 0.33));
   P ("round", Money'Image (Money'Round (H / 2)), Money'Image (Money'Round (HV / 2)));
   P ("round2", Money'Image (Money'Round (K * 2 / 3)), Money'Image (Money'Round (V * 2 / 3)));
   P ("conv", Q'Image (Q (F) * 8), Q'Image (Q (FV) * 8));
   P ("conv2", Fine'Image (Fine (Q (F))), Fine'Image (Fine (Q (FV))));
   P ("qdiv", Q'Image (QK / 3 * 30), Q'Image (QV / 3 * 30));
   P ("qual", Money'Image (Money'(H * H) * 100), Money'Image (Money'(HV * HV) * 100));
   P ("conv3", Money'Image (Money (H * H) * 100), Money'Image (Money (HV * HV) * 100));
   P ("int", Integer'Image (Integer (K / 3 * 300)), Integer'Image (Integer (V / 3 * 300)));
   P ("literal", Q'Image (-QK + 0.2), Q'Image (-QV + 0.2));
   P ("negative", Q'Image (QK + (-0.3)), Q'Image (QV + (-0.3)));
   P ("compare ", Boolean'Image (QK = 1.2), Boolean'Image (QV = 1.2));
   P ("member ", Boolean'Image (QK in 1.1 .. 1.2), Boolean'Image (QV in 1.1 .. 1.2));
   P ("factor", Money'Image (Money'(K * 0.125) * 8), Money'Image (Money'(V * 0.125) * 8));
   P ("round3", Money'Image (Money'Round (H * 0.5) * 2), Money'Image (Money'Round (HV * 0.5) * 2));
   P ("whole", Integer'Image (Integer (F / H)), Integer'Image (Integer (FV / HV)));
   P ("named", Long_Float'Image (N), "");
end Static_Values;
